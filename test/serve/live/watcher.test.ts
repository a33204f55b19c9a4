import { readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import { ACHIEVED_KEY } from '../../../models/achieved.js';
import { encodeArtifact } from '../../../models/artifact.js';
import { artifactKey } from '../../../models/stores/layout.js';
import { publish } from '../../../models/stores/registry.js';
import { pin, unpin } from '../../../models/stores/versions.js';
import { liveModelSchema } from '../../../serve/schemas/replies.js';
import { scratchFolder } from '../../support/cli.js';
import { aModel, anOrder, importInto, NOW, NOW_MS, SHOP, startApp, until } from '../../support/server.js';

const v = (version, options = {}) => aModel({ version, ...options });

describe('following the store', () => {
  it('becomes ready by itself when the first model appears', async () => {
    const { get, read, models } = await startApp({ model: null, settings: { poll: '20ms' } });
    expect((await get('/readyz')).status).toBe(503);
    await publish(models, v('v1'), NOW_MS);
    await until(async () => expect((await get('/readyz')).status).toBe(200));
    const live = { version: 'v1', ageSeconds: 43_200, loadedAt: NOW, deadline: 'event_at', reloadError: null };
    expect(liveModelSchema.parse(await read('/model'))).toMatchObject(live);
  });

  it('shows a pin and an unpin within a poll, even of the version that is live', async () => {
    const { read, models, poll, service } = await startApp({ model: v('v1') });
    const after = async (change) => {
      await change;
      await poll();
      const { version, pinned, latestVersion } = await read('/model');
      return [version, pinned, latestVersion];
    };
    expect(await after(pin(models, 'v1', NOW_MS))).toEqual(['v1', true, 'v1']);
    expect(await after(publish(models, v('v2'), NOW_MS))).toEqual(['v1', true, 'v2']);
    expect(service.watcher.counts.reloads).toBe(1);
    expect(await after(unpin(models, NOW_MS))).toEqual(['v2', false, 'v2']);
    expect(await after(pin(models, 'v1', NOW_MS))).toEqual(['v1', true, 'v2']);
  });

  it('downloads a bad artifact ever more rarely, logs it once, and takes it once it is mended', async () => {
    const { read, models, poll, config, logs } = await startApp({ model: v('v1') });
    await publish(models, v('v2', { nanWeights: true }), NOW_MS);
    const get = vi.spyOn(models, 'get');
    for (let polls = 0; polls < 40; polls++) await poll();
    expect(get.mock.calls.filter(([key]) => key === artifactKey('v2'))).toHaveLength(6);
    expect(logs.filter(({ code }) => code === 'artifact_corrupt')).toHaveLength(1);
    writeFileSync(join(config.models, artifactKey('v2')), encodeArtifact(v('v2')));
    for (let polls = 0; polls < 32; polls++) await poll();
    expect(await read('/model')).toMatchObject({ version: 'v2', reloadError: null });
  });

  it('logs each version that it refuses', async () => {
    const { models, poll, logs } = await startApp();
    for (const version of ['v2', 'v3']) {
      await publish(models, v(version, { nanWeights: true }), NOW_MS);
      await poll();
    }
    expect(logs.flatMap(({ wanted }) => wanted ?? [])).toEqual(['v2', 'v3']);
  });

  it('goes on when the record of coverage is damaged', async () => {
    const { read, models, poll } = await startApp({ model: v('v1') });
    await models.put(ACHIEVED_KEY, Buffer.from('{'), null);
    await publish(models, v('v2'), NOW_MS);
    await poll();
    expect(await read('/model')).toMatchObject({ version: 'v2', reloadError: null, achieved: [] });
  });

  it('starts on the version before, if the live one is bad and there is no cache', async () => {
    const first = await startApp({ model: v('v1') });
    const second = await startApp({ model: v('v2', { nanWeights: true }), settings: { models: first.config.models } });
    await until(async () => {
      expect(await second.read('/model')).toMatchObject({ version: 'v1', reloadError: { code: 'artifact_corrupt' } });
    });
  });
});

describe('the cache', () => {
  async function cached() {
    const { config, app } = await startApp({ model: v('v1') });
    await until(() => expect(readdirSync(config.modelCache)).toEqual([expect.stringMatching(/\.bywhen$/)]));
    await app.close();
    return { models: config.models, modelCache: config.modelCache };
  }

  it('serves its own store only', async () => {
    const settings = await cached();
    rmSync(settings.models, { recursive: true });
    expect((await (await startApp({ model: null, settings })).read('/model')).version).toBe('v1');
    const other = await startApp({ model: null, settings: { modelCache: settings.modelCache } });
    expect((await other.get('/model')).status).toBe(503);
  });

  it('is passed over when damaged', async () => {
    const settings = await cached();
    writeFileSync(join(settings.modelCache, readdirSync(settings.modelCache)[0]), 'torn');
    const { read, logs } = await startApp({ model: v('v2'), settings });
    expect((await read('/model')).version).toBe('v2');
    expect(logs.map(({ msg }) => msg)).toContain('the cached model cannot be used');
  });

  it('is only warned of when it cannot be written', async () => {
    const file = join(scratchFolder(), 'file');
    writeFileSync(file, '');
    const { read, logs } = await startApp({ settings: { modelCache: join(file, 'cache') } });
    await until(() => expect(JSON.stringify(logs)).toContain('cannot cache the model'));
    expect((await read('/model')).reloadError).toBeNull();
  });
});

describe('a model that needs features the store lacks', () => {
  const lacks = (names) => [{ code: 'missing_feature', message: expect.stringContaining(names) }];

  it('warns in every answer, in /model and in the log, until the orders are imported again', async () => {
    const orders = [anOrder('A-1', { features: { price: undefined } })];
    const features = { seller_id: 'category', event_at: 'time' };
    const { read, logs, config, service } = await startApp({ orders, settings: { features } });
    for (const url of ['/orders/A-1/eta', '/orders/A-1/distribution', '/model']) {
      expect((await read(url)).warnings).toEqual(lacks('"price"'));
    }
    expect(logs.filter(({ code }) => code === 'missing_feature')).toHaveLength(1);
    await importInto((await startApp({ orders: [], settings: { orders: config.orders } })).store, [anOrder('A-1')]);
    await service.monitor.check();
    expect((await read('/orders/A-1/eta')).warnings).toEqual([]);
  });

  it('never reads a value as another kind', async () => {
    const orders = [anOrder('A-1'), anOrder('B-2', { features: { price: undefined } })];
    const { read } = await startApp({ orders, model: v('v1', { features: { ...SHOP.features, price: 'time' } }) });
    const [priced, unpriced] = [await read('/orders/A-1/eta'), await read('/orders/B-2/eta')];
    expect(priced).toMatchObject({ warnings: lacks('"price"'), upperBound: unpriced.upperBound });
  });

  it('tells a store without features from an empty one', async () => {
    const bare = await startApp({
      orders: [{ ...anOrder('A-1'), features: {} }],
      settings: { features: {}, deadline: undefined },
    });
    expect((await bare.read('/model')).warnings).toEqual(lacks('"seller_id", "price", "event_at"'));
    expect((await (await startApp({ orders: [] })).read('/model')).warnings).toEqual([]);
  });
});
