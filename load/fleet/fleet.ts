import { randomBytes, randomUUID } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { CONFIG_FILE_NAME } from '../../cli/config/load.js';
import { parseSpanMs } from '../../core/spans.js';
import { openModelStore } from '../../models/stores/open.js';
import { type Pointer, readPointer } from '../../models/stores/registry.js';
import { freePort } from '../../test/support/ports.js';
import type { TestS3 } from '../../test/support/s3.js';
import { Child } from '../child.js';
import { type Cluster, prepareTask, readJob } from './job.js';
import type { Release } from './release.js';
import { Replica } from './replica.js';

const SERVER_SECRET = 'secret/data/bywhen/server';

/** The Nomad jobs of deploy/, run as plain processes over the given stores. */
export class Fleet {
  readKey = randomUUID();
  readonly writeKey = randomUUID();
  readonly replicas: Replica[] = [];
  readonly ports: number[] = [];
  readonly models: string;
  private readonly cluster: Cluster;

  private constructor(
    readonly s3: TestS3,
    readonly orders: string,
    readonly folder: string,
  ) {
    const { endpoint, region, accessKeyId = '', secretAccessKey = '' } = s3.options;
    const config = join(folder, CONFIG_FILE_NAME);
    const settings = JSON.parse(readFileSync(config, 'utf8'));
    writeFileSync(config, JSON.stringify({ ...settings, profiles: { fleet: { s3: { endpoint, region } } } }));
    const stores = { orders, s3_access_key_id: accessKeyId, s3_secret_access_key: secretAccessKey };
    const vault = {
      'secret/data/bywhen/trainer': stores,
      'secret/data/bywhen/notifier': { ...stores, webhook_secret: `whsec_${randomBytes(32).toString('base64')}` },
      [SERVER_SECRET]: { ...stores, read_keys: this.readKey, write_keys: this.writeKey },
    };
    this.models = s3.newLocation();
    this.cluster = { variables: { config, profile: 'fleet', models: this.models }, vault, folder };
  }

  /** `folder` has the configuration that fits the orders. */
  static async plan(s3: TestS3, orders: string, folder: string): Promise<Fleet> {
    const fleet = new Fleet(s3, orders, folder);
    const server = await readJob('serve');
    for (let index = 0; index < Number(server.variable.replicas[0].default); index++) {
      const port = await freePort();
      fleet.ports.push(port);
      fleet.replicas.push(new Replica({ ...fleet.cluster, folder: join(folder, `replica-${index}`), port }));
    }
    return fleet;
  }

  pollMs(release: Release): number {
    const { args } = this.replicas[0].prepare(release);
    return parseSpanMs(args[args.indexOf('--poll') + 1]) ?? Number.NaN;
  }

  /** Runs a task of the trainer's job, or with `args` another command in that task's setting. */
  run(release: Release, task: 'train' | 'prune', args?: string[]): Promise<void> {
    const launch = prepareTask(release.train, task, this.cluster);
    return Child.bywhen({ ...launch, args: args ?? launch.args }, this.folder, release.checkout).succeeded();
  }

  /** One pass, in the setting of the notify job. */
  async notify(): Promise<void> {
    const { env } = prepareTask(await readJob('notify'), 'notify', this.cluster);
    await Child.bywhen({ args: ['notify'], env }, this.folder).succeeded();
  }

  async pointer(): Promise<Pointer> {
    const store = await openModelStore({ location: this.models, s3: this.s3.options });
    const pointer = await readPointer(store).finally(() => store.close());
    if (!pointer) throw new Error('No model is published.');
    return pointer;
  }

  /** Adds a read key beside the old one. */
  async addKey(): Promise<void> {
    const key = randomUUID();
    this.cluster.vault[SERVER_SECRET].read_keys += `\n${key}`;
    await Promise.all(this.replicas.map((replica) => replica.rotateKeys(key)));
    this.readKey = key;
  }
}
