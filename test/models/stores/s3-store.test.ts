import { afterAll, afterEach, beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { openModelStore } from '../../../models/stores/open.js';
import { startS3 } from '../../support/s3.js';

let s3;
beforeAll(async () => {
  s3 = await startS3();
});
afterAll(() => s3.stop());
afterEach(() => {
  Object.assign(s3.proxy, { fault: undefined, pageSize: 1000 });
  s3.proxy.requests.length = 0;
  vi.unstubAllEnvs();
});

const CONTENT = Buffer.from('some bytes of a model');

async function open(options = {}, location = s3.newLocation()) {
  const store = await openModelStore({ location, s3: { ...s3.options, ...options } });
  onTestFinished(() => store.close());
  return store;
}

test.each(['refuse', 'hang', 'hang-body', 'truncate', 500, 403])(
  'gives up on the fault %s, and recovers',
  async (fault) => {
    const location = s3.newLocation();
    await (await open({}, location)).put('a', CONTENT, null);
    const store = await open({ timeoutMs: 200 }, location);
    s3.proxy.fault = fault;
    await expect(store.get('a')).rejects.toMatchObject({ code: 'model_store_unavailable', fault: 'unavailable' });
    s3.proxy.fault = undefined;
    await expect.poll(async () => (await store.get('a')).bytes, { timeout: 60_000 }).toEqual(CONTENT);
  },
);

test('ends a hanging call when it is closed', async () => {
  const store = await open({ timeoutMs: 600_000 });
  s3.proxy.fault = 'hang';
  const call = store.get('a');
  await expect.poll(() => s3.proxy.requests.length, { timeout: 60_000 }).toBe(1);
  store.close();
  await expect(call).rejects.toThrow('it was closed');
});

test('keeps no socket for an answer that it has no use for', async () => {
  const store = await open();
  await store.put('a', CONTENT, null);
  const { etag } = await store.get('a');
  // The SDK has 50 sockets.
  for (let round = 0; round < 55; round++) {
    expect(await Promise.all([store.getIfChanged('a', etag), store.get('missing')])).toEqual(['unchanged', undefined]);
  }
  expect(s3.proxy.requests.filter(({ status }) => status === 304)).toHaveLength(55);
});

test('follows a listing through its pages', async () => {
  const store = await open();
  const keys = ['k1', 'k2', 'k3', 'k4', 'k5'];
  for (const key of keys) await store.put(key, CONTENT, null);
  s3.proxy.pageSize = 2;
  expect(await store.list('k')).toEqual(keys);
  expect(s3.proxy.requests.filter(({ listing }) => listing)).toHaveLength(3);
});

test('asks again after a 409, which does not say who won', async () => {
  const store = await open();
  s3.proxy.fault = ({ method }) => (method === 'PUT' && s3.proxy.requests.length <= 3 ? 409 : undefined);
  expect(await store.put('a', CONTENT, null)).toBe(true);
});

test('compares before writing where conditional writes are not implemented', async () => {
  const store = await open();
  s3.proxy.fault = ({ method, headers }) =>
    method === 'PUT' && (headers['if-match'] || headers['if-none-match']) ? 501 : undefined;
  expect(await store.put('a', CONTENT, null)).toBe(true);
  expect(await store.put('a', Buffer.from('other'), null)).toBe(false);
  expect((await store.get('a')).bytes).toEqual(CONTENT);
});

test.each([
  ['takes it as it is', () => false, ['quoted']],
  ['refuses its quotes', (etag) => etag.includes('"'), ['quoted', 'bare']],
  ['refuses it in any form', () => true, ['quoted', 'bare', 'none']],
])('writes as safely as it can on a store that, given an ETag, %s', async (_, refuses, tried) => {
  const store = await open();
  await store.put('a', CONTENT, null);
  const { etag } = await store.get('a');
  const forms = [];
  s3.proxy.fault = ({ method, headers: { 'if-match': given } }) => {
    if (method === 'PUT') forms.push(given === undefined ? 'none' : given === etag ? 'quoted' : 'bare');
    return given && refuses(given) ? 412 : undefined;
  };
  expect(await store.put('a', Buffer.from('next'), etag)).toBe(true);
  expect(await store.put('a', Buffer.from('stale'), etag)).toBe(false);
  expect(forms).toEqual(tried);
});

test('does not take a real conflict for a store that cannot do the condition', async () => {
  const store = await open();
  await store.put('a', CONTENT, null);
  const { etag } = await store.get('a');
  s3.proxy.fault = async ({ method }) => {
    if (method !== 'PUT') return;
    s3.proxy.fault = undefined;
    await store.put('a', Buffer.from('rival'), etag);
  };
  expect(await store.put('a', Buffer.from('late'), etag)).toBe(false);
  expect(String((await store.get('a')).bytes)).toBe('rival');
});

test('sends none of the checksums that compatible stores reject', async () => {
  await (await open()).put('a', CONTENT, null);
  expect(
    s3.proxy.requests.flatMap(({ headers }) => Object.keys(headers)).filter((name) => /checksum|trailer/.test(name)),
  ).toEqual([]);
});

test('does not take a missing bucket or a refusal for an empty store', async () => {
  await expect((await open({}, 's3://no-such-bucket')).get('a')).rejects.toThrow('Create the bucket');
  s3.proxy.fault = 403;
  await expect((await open()).get('a')).rejects.toThrow('s3:ListBucket');
});

test.each(['AWS_ENDPOINT_URL', 'AWS_ENDPOINT_URL_S3'])(
  'follows %s, in path style, with no region set',
  async (name) => {
    const endpoint = s3.options.endpoint.replace('127.0.0.1', 'localhost');
    const unset = [
      'AWS_ENDPOINT_URL',
      'AWS_ENDPOINT_URL_S3',
      'AWS_REGION',
      'AWS_PROFILE',
      'AWS_IGNORE_CONFIGURED_ENDPOINT_URLS',
    ];
    const variables = { ...s3.env, ...Object.fromEntries(unset.map((key) => [key, undefined])), [name]: endpoint };
    for (const [key, value] of Object.entries({ ...variables, AWS_CONFIG_FILE: 'none' })) vi.stubEnv(key, value);
    const store = await openModelStore({ location: s3.newLocation() });
    onTestFinished(() => store.close());
    expect(await store.put('a', CONTENT, null)).toBe(true);
    expect(s3.proxy.requests[0].headers.host).toBe(new URL(endpoint).host);
  },
);

test('refuses half a pair of keys', async () => {
  await expect(open({ secretAccessKey: undefined })).rejects.toThrow('Set both');
});
