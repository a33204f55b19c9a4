import { randomUUID } from 'node:crypto';
import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { freePort } from '../../test/support/ports.js';
import type { TestS3 } from '../../test/support/s3.js';
import { bywhen, type Release } from '../child.js';
import { Replica } from './replica.js';

/** An id that a proxy could mangle. */
const AWKWARD_ID = 'gid://shop/Order/#7';

/** Two replicas and the batch commands, as plain processes over the given stores. */
export class Fleet {
  readKey = randomUUID();
  readonly writeKey = randomUUID();
  readonly replicas: Replica[];
  /** Of the open orders. */
  ids: string[] = [];

  private constructor(
    readonly s3: TestS3,
    readonly env: Record<string, string>,
    private readonly folder: string,
    readonly ports: number[],
    readonly models = s3.newLocation(),
  ) {
    Object.assign(env, s3.env, { BYWHEN_MODELS: models, BYWHEN_WRITE_KEYS: this.writeKey });
    writeFileSync(env.BYWHEN_READ_KEYS_FILE, this.readKey);
    this.replicas = ports.map((port) => new Replica(port, folder, env));
  }

  /** Has `release` simulate `count` orders, write their configuration into `folder`, and import them into `orders`. */
  static async plan(release: Release, s3: TestS3, orders: string, folder: string, count: number): Promise<Fleet> {
    const env = { BYWHEN_ORDERS: orders, BYWHEN_READ_KEYS_FILE: join(folder, 'read_keys') };
    const fleet = new Fleet(s3, env, folder, [await freePort(), await freePort()]);
    const path = join(folder, 'orders.csv');
    await bywhen({ folder, checkout: release }, 'simulate', '--count', String(count), '--out', path);
    const lines = readFileSync(path, 'utf8').split('\n');
    const rows = lines.map((line) => line.split(','));
    const open = rows.filter((row) => row[rows[0].indexOf('status')] === 'open');
    open[0][0] = AWKWARD_ID;
    writeFileSync(path, rows.map((row) => row.join()).join('\n'));
    await fleet.run(release, 'import', path);
    fleet.ids = open.map(([id]) => id);
    return fleet;
  }

  async run<Result>(checkout: Release, ...args: string[]): Promise<Result> {
    return (await bywhen<Result>({ folder: this.folder, checkout, env: this.env }, ...args)).result;
  }

  /** Adds a read key beside the old one. */
  async addKey(): Promise<void> {
    const key = randomUUID();
    appendFileSync(this.env.BYWHEN_READ_KEYS_FILE, `\n${key}`);
    await Promise.all(this.replicas.map((replica) => replica.rotateKeys(key)));
    this.readKey = key;
  }
}
