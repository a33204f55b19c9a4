import { readFileSync } from 'node:fs';
import { PutBucketPolicyCommand, S3Client } from '@aws-sdk/client-s3';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { ACHIEVED_KEY, encodeAchieved } from '../../models/achieved.js';
import { openModelStore } from '../../models/stores/open.js';
import { loadLiveModel, publish } from '../../models/stores/registry.js';
import { pin, prune, unpin } from '../../models/stores/versions.js';
import { startCeph } from '../support/ceph.js';
import { makeModel } from '../support/model.js';

const BYTES = Buffer.from('x');
const NOW_MS = Date.parse('2026-03-08');

let ceph;
const stores = {};

/** The shipped statements as they are, given to the user by the bucket's policy. */
function statementsFor(user) {
  const text = readFileSync(`deploy/s3-${user}-policy.json`, 'utf8');
  const { Statement } = JSON.parse(text.replaceAll('BUCKET', 'plain').replaceAll('PREFIX', 'models'));
  const Principal = { AWS: [`arn:aws:iam:::user/${user}`] };
  return Statement.map((statement) => ({ ...statement, Sid: user + statement.Sid, Principal }));
}

beforeAll(async () => {
  ceph = await startCeph();
  for (const user of ['trainer', 'server']) {
    const s3 = await ceph.addUser(user);
    stores[user] = await openModelStore({ location: 's3://plain/models', s3 });
    stores[`${user} elsewhere`] = await openModelStore({ location: 's3://plain/other', s3 });
  }
  const owner = new S3Client({ ...ceph.options, credentials: ceph.options });
  const Policy = JSON.stringify({ Version: '2012-10-17', Statement: ['trainer', 'server'].flatMap(statementsFor) });
  await owner.send(new PutBucketPolicyCommand({ Bucket: 'plain', Policy }));
  owner.destroy();
  stores.owner = await openModelStore({ location: 's3://plain/other', s3: ceph.options });
  await stores.owner.put('live.json', BYTES);
});

afterAll(async () => {
  for (const store of Object.values(stores)) store.close();
  await ceph?.stop();
});

test('the trainer can publish, pin and prune, and the server can follow from an empty store on', async () => {
  const { trainer, server } = stores;
  expect(await loadLiveModel(server)).toBeUndefined();
  for (const version of ['v1', 'v2']) await publish(trainer, makeModel({ version }), NOW_MS);
  expect(await trainer.put(ACHIEVED_KEY, encodeAchieved([]), null)).toBe(true);
  await pin(trainer, 'v1', NOW_MS);
  await unpin(trainer, NOW_MS);
  expect(await prune(trainer, 1, NOW_MS)).toEqual({ removed: ['v1'], kept: ['v2'] });
  expect(await trainer.list('publishing/')).toEqual([]);
  expect((await loadLiveModel(server)).info.version).toBe('v2');
  expect(await server.get(ACHIEVED_KEY)).toBeDefined();
});

test.each([
  ['server', 'put', 'live.json'],
  ['server', 'put', 'versions/v3.bywhen'],
  ['server', 'delete', 'versions/v2.bywhen'],
  ['server elsewhere', 'get', 'live.json'],
  ['trainer', 'delete', 'live.json'],
  ['trainer', 'delete', ACHIEVED_KEY],
  ['trainer', 'put', 'stray'],
  ['trainer elsewhere', 'get', 'live.json'],
  ['trainer elsewhere', 'put', 'live.json'],
])('the %s may not %s %s', async (user, verb, key) => {
  await expect(stores[user][verb](key, BYTES)).rejects.toThrow('HTTP 403');
});
