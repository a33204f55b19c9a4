import { randomUUID } from 'node:crypto';
import { appendFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { CONFIG_FILE_NAME } from '../../cli/config/load.js';
import { openModelStore } from '../../models/stores/open.js';
import { type Pointer, readPointer } from '../../models/stores/registry.js';
import { freePort } from '../../test/support/ports.js';
import type { TestS3 } from '../../test/support/s3.js';
import { Child } from '../child.js';
import type { Release } from './release.js';
import { Replica } from './replica.js';

/** Two replicas and the batch commands, as plain processes over the given stores. */
export class Fleet {
  readKey = randomUUID();
  readonly writeKey = randomUUID();
  readonly replicas: Replica[];
  readonly models: string;
  private readonly env: Record<string, string>;

  private constructor(
    readonly s3: TestS3,
    readonly orders: string,
    readonly folder: string,
    readonly ports: number[],
  ) {
    this.models = s3.newLocation();
    this.env = {
      ...s3.env,
      BYWHEN_CONFIG: join(folder, CONFIG_FILE_NAME),
      BYWHEN_ORDERS: orders,
      BYWHEN_MODELS: this.models,
      BYWHEN_READ_KEYS_FILE: join(folder, 'read_keys'),
      BYWHEN_WRITE_KEYS: this.writeKey,
    };
    writeFileSync(this.env.BYWHEN_READ_KEYS_FILE, this.readKey);
    this.replicas = ports.map((port) => new Replica(port, folder, this.env));
  }

  /** `folder` has the configuration that fits the orders. */
  static async plan(s3: TestS3, orders: string, folder: string): Promise<Fleet> {
    return new Fleet(s3, orders, folder, [await freePort(), await freePort()]);
  }

  run(release: Release, ...args: string[]): Promise<void> {
    return Child.bywhen({ args, env: this.env }, this.folder, release).succeeded();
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
    appendFileSync(this.env.BYWHEN_READ_KEYS_FILE, `\n${key}`);
    await Promise.all(this.replicas.map((replica) => replica.rotateKeys(key)));
    this.readKey = key;
  }
}
