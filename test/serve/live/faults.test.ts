import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { encodeArtifact } from '../../../models/artifact.js';
import { artifactKey } from '../../../models/stores/layout.js';
import { encodePointer, POINTER_KEY } from '../../../models/stores/pointer.js';
import { publish } from '../../../models/stores/registry.js';
import { startS3 } from '../../support/s3.js';
import { aModel, NOW_MS, startApp, startTraffic, until } from '../../support/server.js';

let s3;
beforeAll(async () => {
  s3 = await startS3();
});
afterAll(() => s3.stop());

async function serveFromS3(timeoutMs) {
  onTestFinished(() => {
    s3.proxy.fault = undefined;
  });
  const settings = { models: s3.newLocation(), poll: '10ms' };
  const writer = await startApp({
    model: aModel({ version: 'good' }),
    settings: { models: settings.models },
    s3: s3.options,
  });
  const server = await startApp({ model: null, settings, s3: { ...s3.options, timeoutMs } });
  await until(() => server.read('/model'));
  const url = await server.app.listen({ host: '127.0.0.1', port: 0 });
  return { ...server, models: writer.models, traffic: startTraffic(`${url}/orders/A-1/eta`) };
}

async function overwrite(models, key, bytes) {
  await models.put(key, bytes, (await models.get(key))?.etag ?? null);
}

const pointAt = (models, live) =>
  overwrite(models, POINTER_KEY, encodePointer({ live, latest: live, pinned: false, history: [] }));

function badArtifact(spoil, options = {}) {
  return async (models) => {
    await overwrite(
      models,
      artifactKey('bad'),
      spoil(Buffer.from(encodeArtifact(aModel({ version: 'bad', ...options })))),
    );
    await pointAt(models, 'bad');
  };
}

function s3Fault(fault) {
  return () => {
    s3.proxy.fault = fault;
  };
}

/** The pointer moves, and the fault strikes the download. */
function downloadFault(fault) {
  return (models) => {
    s3.proxy.fault = ({ method, key }) => (method === 'GET' && key.endsWith(artifactKey('next')) ? fault : undefined);
    return publish(models, aModel({ version: 'next' }), NOW_MS);
  };
}

async function emptyBucket(models) {
  for (const key of await models.list('')) await models.delete(key);
}

const DOWN = 'model_store_unavailable';

it.each([
  ['a truncated artifact', badArtifact((bytes) => bytes.subarray(0, bytes.length >> 1)), 'artifact_corrupt'],
  ['a corrupt artifact', badArtifact((bytes) => bytes.fill(7, 900, 910)), 'artifact_corrupt'],
  ['NaN weights', badArtifact((bytes) => bytes, { nanWeights: true }), 'artifact_corrupt'],
  ['a format from the future', badArtifact((bytes) => bytes.fill(99, 8, 9)), 'artifact_too_new'],
  ["another version's artifact", badArtifact((bytes) => bytes, { version: 'other' }), 'model_unusable'],
  ['a pointer to nothing', (models) => pointAt(models, 'nothing'), 'missing_artifact'],
  ['a corrupt pointer', (models) => overwrite(models, POINTER_KEY, Buffer.from('{"li')), 'pointer_corrupt'],
  ['an emptied bucket', emptyBucket, 'missing_pointer'],
  ['S3 refusing connections', s3Fault('refuse'), DOWN],
  ['S3 hanging before the headers', s3Fault('hang'), DOWN, { timeoutMs: 150 }],
  ['S3 hanging after the headers', downloadFault('hang-body'), DOWN, { timeoutMs: 150 }],
  ['a download cut short', downloadFault('truncate'), DOWN],
  ['100 polls in a row that S3 denies', s3Fault(403), DOWN, { polls: 100 }],
])(
  'serves on through %s, and takes the next good model',
  async (_name, strike, code, { timeoutMs, polls = 1 } = {}) => {
    const { read, models, service, traffic } = await serveFromS3(timeoutMs);
    await traffic.flow();
    await strike(models);
    await until(() => expect(service.watcher.trouble?.code).toBe(code));
    await until(() => expect(service.watcher.counts.failures).toBeGreaterThanOrEqual(polls));
    await traffic.flow();
    expect(await read('/model')).toMatchObject({ version: 'good', reloadError: { code } });
    expect(await read('/readyz')).toEqual({ status: 'ok' });
    s3.proxy.fault = undefined;
    await publish(models, aModel({ version: 'next' }), NOW_MS);
    await until(async () => expect(await read('/model')).toMatchObject({ version: 'next', reloadError: null }));
    await traffic.flow();
    expect(await traffic.stop()).toEqual({ failures: [], versions: ['good', 'next'] });
  },
);

it('polls with conditional GETs of the pointer, and never lists', async () => {
  await serveFromS3();
  const from = s3.proxy.requests.length;
  const since = () => s3.proxy.requests.slice(from).filter(({ status }) => status);
  await until(() => expect(since().length).toBeGreaterThan(30));
  const others = since().filter(({ key, status }) => !(key.endsWith(POINTER_KEY) && status === 304));
  expect(others.length).toBeLessThan(8);
  for (const { method, key } of others) expect([method, key]).toEqual(['GET', expect.stringContaining('coverage/')]);
});
