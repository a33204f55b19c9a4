import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { CHECKOUT } from '../../load/child.js';
import { Fleet } from '../../load/fleet/fleet.js';
import { ACHIEVED_KEY, encodeAchieved } from '../../models/achieved.js';
import { openModelStore } from '../../models/stores/open.js';
import { publish } from '../../models/stores/registry.js';
import { makeModel } from '../support/model.js';
import { startS3 } from '../support/s3.js';

const ACTIONS = { HEAD: 's3:GetObject', GET: 's3:GetObject', PUT: 's3:PutObject', DELETE: 's3:DeleteObject' };
const LISTING = 's3:ListBucket arn:aws:s3:::BUCKET';

const folder = mkdtempSync(join(tmpdir(), 'bywhen-'));
let s3;
let fleet;
let store;

beforeAll(async () => {
  s3 = await startS3();
  fleet = await Fleet.plan(CHECKOUT, s3, join(folder, 'orders.db'), folder, 1000);
  store = await openModelStore({ location: fleet.models, s3: s3.options });
  await publish(store, makeModel({ version: '20200101T000000Z-000000' }), Date.parse('2020-01-01'));
});

afterAll(async () => {
  await fleet?.replicas[0].kill();
  store?.close();
  await s3.stop();
  rmSync(folder, { recursive: true, force: true });
});

function granted(role) {
  const { Statement } = JSON.parse(readFileSync(`deploy/s3-${role}-policy.json`, 'utf8'));
  const pairs = Statement.flatMap(({ Action, Resource }) =>
    Action.flatMap((one) => Resource.map((on) => `${one} ${on}`)),
  );
  return new Set(pairs);
}

/** The permissions that the requests made during `work` need, written as the policies write them. */
async function used(work) {
  s3.proxy.requests.length = 0;
  await work();
  const needs = s3.proxy.requests.map(({ method, key, listing }) => {
    const resource = key.replace(/^[^/]+/, 'arn:aws:s3:::BUCKET/PREFIX').replace(/(PREFIX\/[^/]+\/).*/, '$1*');
    return listing === undefined ? `${ACTIONS[method]} ${resource}` : LISTING;
  });
  return new Set(needs);
}

test("the trainer's tasks use every S3 permission of their policy, and no other", async () => {
  const needed = await used(async () => {
    await fleet.run(CHECKOUT, 'train', '--force');
    await fleet.run(CHECKOUT, 'models', 'prune', '--keep', '1');
  });
  expect(needed).toEqual(granted('trainer'));
});

test("notify and the server use their policy's reads and never list, and the server has every metric that an alert needs", async () => {
  const row = {
    version: 'v1',
    liveFrom: '2020-01-01T00:00:00Z',
    liveUntil: null,
    scoredAsOf: '2020-02-01T00:00:00Z',
    replayed: false,
    orders: 100,
    judgedShare: 1,
    coverageAt80: 0.8,
    coverageDeviation: 0.02,
  };
  await store.put(ACHIEVED_KEY, encodeAchieved([row]), (await store.get(ACHIEVED_KEY))?.etag ?? null);
  const [replica] = fleet.replicas;
  const headers = { authorization: `Bearer ${fleet.readKey}` };
  const scrape = async () => (await fetch(`${replica.url}/metrics`, { headers })).text();
  const needed = await used(async () => {
    await fleet.run(CHECKOUT, 'notify');
    fleet.env.BYWHEN_FEEDS_SHOPIFY_SECRET = 'a secret';
    await replica.start(CHECKOUT);
    await replica.version(fleet.ids[0], fleet.readKey);
    await expect.poll(scrape, { timeout: 60_000 }).toMatch(/^bywhen_model_achieved/m);
  });
  // It is granted listing only so that S3 answers 404, not 403, for what is not there yet.
  expect(needed).toEqual(new Set([...granted('server')].filter((permission) => permission !== LISTING)));

  const metrics = await scrape();
  for (const name of readFileSync('deploy/alerts.yml', 'utf8').match(/bywhen_\w+/g)) {
    expect(metrics).toMatch(new RegExp(`^${name}[ {]`, 'm'));
  }
  expect(metrics).toMatch(/_bucket\{le="0.05",route="\/orders\/:id\/eta",method="GET",status="200"\}/);
});
