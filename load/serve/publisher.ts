import { createInterface } from 'node:readline';
import { Model } from '../../models/model.js';
import { artifactKey } from '../../models/stores/layout.js';
import { openModelStore } from '../../models/stores/open.js';
import { publish } from '../../models/stores/registry.js';
import { startS3 } from '../../test/support/s3.js';
import { liveModelIn } from '../shop.js';

/*
 * Runs S3, and publishes the model of the given shop to it under a new version for each line of input. It is a
 * process of its own, so that this work does not delay the one that times lookups.
 */
const model = await liveModelIn(process.argv[2]);
const s3 = await startS3();
const location = s3.newLocation();
const store = await openModelStore({ location, s3: s3.options });
const versionOf = (index: number): string => `${model.info.version}.${index}`;
let published = 0;

const republish = async (): Promise<string> => {
  const version = versionOf(++published);
  await publish(store, new Model(model.parameters, { ...model.info, version }), Date.now());
  await store.delete(artifactKey(versionOf(published - 3)));
  return version;
};

process.on('SIGTERM', () => s3.stop().finally(() => process.exit(0)));
await republish();
console.log(JSON.stringify({ ...s3.env, BYWHEN_MODELS: location }));
for await (const _ of createInterface(process.stdin)) console.log(JSON.stringify(await republish()));
process.kill(process.pid, 'SIGTERM');
