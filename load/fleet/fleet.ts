import { randomUUID } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseSpanMs } from '../../core/spans.js';
import { openModelStore } from '../../models/stores/open.js';
import { readPointer } from '../../models/stores/registry.js';
import { SIMULATED_SCHEMA } from '../../simulator/marketplace.js';
import { freePort } from '../../test/support/ports.js';
import type { TestS3 } from '../../test/support/s3.js';
import { Child, until } from '../child.js';
import { type Cluster, type JobFile, prepareTask, readJob } from './job.js';
import { Replica } from './replica.js';

const SERVER_SECRET = 'secret/data/bywhen/server';

/** The two Nomad jobs of deploy/, run as plain processes over the given stores. */
export class Fleet {
  readKey = randomUUID();
  readonly replicas: Replica[] = [];
  readonly ports: number[] = [];
  readonly models: string;
  private readonly cluster: Cluster;

  private constructor(
    private readonly trainer: JobFile,
    private readonly s3: TestS3,
    orders: string,
    folder: string,
  ) {
    const { endpoint, region, accessKeyId = '', secretAccessKey = '' } = s3.options;
    const config = join(folder, 'bywhen.config.json');
    writeFileSync(config, JSON.stringify({ ...SIMULATED_SCHEMA, profiles: { fleet: { s3: { endpoint, region } } } }));
    const stores = { orders, s3_access_key_id: accessKeyId, s3_secret_access_key: secretAccessKey };
    const vault = {
      'secret/data/bywhen/trainer': stores,
      [SERVER_SECRET]: { ...stores, read_keys: this.readKey, write_keys: randomUUID() },
    };
    this.models = s3.newLocation();
    this.cluster = { variables: { config, profile: 'fleet', models: this.models }, vault, folder };
  }

  static async plan(s3: TestS3, orders: string, folder: string): Promise<Fleet> {
    const fleet = new Fleet(await readJob('train'), s3, orders, folder);
    const server = await readJob('serve');
    for (let index = 0; index < Number(server.variable.replicas[0].default); index++) {
      const port = await freePort();
      const allocation = join(folder, `replica-${index}`);
      fleet.ports.push(port);
      fleet.replicas.push(new Replica(server, { ...fleet.cluster, folder: allocation, port }));
    }
    return fleet;
  }

  get pollMs(): number {
    const { args } = this.replicas[0].prepare();
    return parseSpanMs(args[args.indexOf('--poll') + 1]) ?? Number.NaN;
  }

  /** Runs a task of the trainer's job, or with `args` another command in that task's setting. */
  run(task: 'train' | 'prune', args?: string[]): Promise<void> {
    const launch = prepareTask(this.trainer, task, this.cluster);
    return Child.bywhen({ ...launch, args: args ?? launch.args }, this.cluster.folder).succeeded();
  }

  /** The version that the pointer names, and since when. */
  async live(): Promise<{ version: string; from: string }> {
    const store = await openModelStore({ location: this.models, s3: this.s3.options });
    const pointer = await readPointer(store).finally(() => store.close());
    const last = pointer?.history.at(-1);
    if (!last) throw new Error('No model is published.');
    return last;
  }

  async agreeOn(version: string, orderId: string): Promise<void> {
    await until(`every replica to serve ${version}`, async () => {
      const served = await Promise.all(this.replicas.map((replica) => replica.version(orderId, this.readKey)));
      return served.every((one) => one === version);
    });
  }

  /** Adds a read key beside the old one. */
  async addKey(): Promise<void> {
    const key = randomUUID();
    this.cluster.vault[SERVER_SECRET].read_keys += `\n${key}`;
    await Promise.all(this.replicas.map((replica) => replica.rotateKeys(key)));
    this.readKey = key;
  }
}
