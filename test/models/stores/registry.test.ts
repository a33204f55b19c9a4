import { readFileSync } from 'node:fs';
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { DAY_MS } from '../../../core/spans.js';
import { ACHIEVED_KEY } from '../../../models/achieved.js';
import { artifactKey, listVersions } from '../../../models/stores/layout.js';
import { openModelStore } from '../../../models/stores/open.js';
import { loadLiveModel, POINTER_KEY, parsePointer, publish, readPointer } from '../../../models/stores/registry.js';
import { pin, prune, unpin } from '../../../models/stores/versions.js';
import { scratchFolder } from '../../support/cli.js';
import { makeModel } from '../../support/model.js';
import { cephPlaces } from '../../support/model-stores.js';
import { startS3 } from '../../support/s3.js';

const NOW_MS = Date.parse('2026-03-08T02:00:00Z');
const YEAR_MS = 365 * DAY_MS;

let s3;
let store;
beforeAll(async () => {
  s3 = await startS3();
});
afterAll(() => s3.stop());
afterEach(() => {
  s3.proxy.fault = undefined;
  store?.close();
});

const modelOf = (version, options) => makeModel({ version, trainedAt: '2026-03-08T02:00:00Z', ...options });
const liveVersion = async () => (await loadLiveModel(store))?.info.version;
const overwrite = async (key, text) => store.put(key, Buffer.from(text), (await store.get(key))?.etag ?? null);

async function publishAll(...versions) {
  for (const [night, version] of versions.entries()) await publish(store, modelOf(version), NOW_MS + night * 1000);
}

/** The store, with `interlude` run once, just before the first call of `method` on a key that starts with `prefix`. */
function interrupted(method, prefix, interlude) {
  let isDue = true;
  const intercept = async (key, ...rest) => {
    if (isDue && key.startsWith(prefix)) {
      isDue = false;
      await interlude();
    }
    return store[method](key, ...rest);
  };
  return new Proxy(store, {
    get: (_, name) => (name === method ? intercept : (store[name].bind?.(store) ?? store[name])),
  });
}

describe.each([['a folder', () => scratchFolder()], ['S3', () => s3.newLocation()], ...cephPlaces()])(
  'versions in %s',
  (_, newLocation, options) => {
    beforeEach(async () => {
      store = await openModelStore({ location: newLocation(), s3: options ?? s3.options });
    });

    test('each publish goes live and enters the history', async () => {
      expect(await liveVersion()).toBeUndefined();
      await publishAll('v1', 'v2');
      expect(await liveVersion()).toBe('v2');
      expect((await readPointer(store)).history).toEqual([
        { version: 'v1', from: '2026-03-08T02:00:00Z' },
        { version: 'v2', from: '2026-03-08T02:00:01Z' },
      ]);
      expect(await store.list('')).toEqual(['live.json', 'versions/v1.bywhen', 'versions/v2.bywhen']);
    });

    test('an artifact is never overwritten', async () => {
      await publishAll('v1', 'v1');
      const other = modelOf('v1', { medianSeconds: 5 });
      await expect(publish(store, other, NOW_MS)).rejects.toMatchObject({ code: 'version_exists' });
    });

    test('racing trainers lose no change and leave one whole live model', async () => {
      const versions = ['a', 'b', 'c', 'd', 'e'];
      await Promise.all(versions.map((version) => publish(store, modelOf(version), NOW_MS)));
      const { history } = await readPointer(store);
      expect(history.map(({ version }) => version).sort()).toEqual(versions);
      expect(await liveVersion()).toBe(history.at(-1).version);
    });

    test('a pin outlives later publishes, even one that is under way', async () => {
      await publishAll('v1', 'v2');
      const racing = interrupted('put', POINTER_KEY, () => pin(store, 'v1', NOW_MS));
      expect(await publish(racing, modelOf('v3'), NOW_MS)).toMatchObject({ live: 'v1', pinned: true, latest: 'v3' });
      await publishAll('v4');
      expect(await liveVersion()).toBe('v1');
      expect(await unpin(store, NOW_MS)).toMatchObject({ live: 'v4', pinned: false });
      expect(await unpin(store, NOW_MS)).toBeUndefined();
    });

    test('neither pin nor unpin makes a missing or damaged artifact live', async () => {
      await publishAll('v1', 'v2');
      await publish(store, modelOf('v3', { nanWeights: true }), NOW_MS);
      await pin(store, 'v1', NOW_MS);
      await overwrite(artifactKey('v2'), 'garbage');
      for (const version of ['v2', 'v3']) {
        await expect(pin(store, version, NOW_MS)).rejects.toMatchObject({ code: 'artifact_corrupt' });
      }
      for (const version of ['v9', '../live.json', '']) {
        await expect(pin(store, version, NOW_MS)).rejects.toMatchObject({ code: 'unknown_version', fault: 'input' });
      }
      await expect(unpin(store, NOW_MS)).rejects.toMatchObject({ code: 'artifact_corrupt' });
      expect(await liveVersion()).toBe('v1');
    });

    test('a corrupt pointer stops a prune, and a publish or a pin mends it', async () => {
      await publishAll('v1', 'v2');
      await overwrite(POINTER_KEY, '{"format": 1, "li');
      await expect(prune(store, 1, NOW_MS)).rejects.toMatchObject({ code: 'pointer_corrupt' });
      await publishAll('v3');
      expect(await liveVersion()).toBe('v3');
      await overwrite(POINTER_KEY, '');
      await pin(store, 'v1', NOW_MS);
      expect(await liveVersion()).toBe('v1');
    });

    test('a pointer from a newer bywhen is left alone', async () => {
      await overwrite(POINTER_KEY, '{"format": 2}');
      await expect(publishAll('v1')).rejects.toMatchObject({ code: 'pointer_too_new' });
      await expect(readPointer(store)).rejects.toMatchObject({ code: 'pointer_too_new' });
    });

    test('prune keeps the newest, the pinned one and all that is not an artifact', async () => {
      await publishAll('v1', 'v2', 'v3', 'v4', 'v5');
      await pin(store, 'v2', NOW_MS);
      for (const key of [ACHIEVED_KEY, 'versions/notes.txt']) await overwrite(key, 'kept');
      const outcome = { removed: ['v1', 'v3'], kept: ['v2', 'v4', 'v5'] };
      expect(await prune(store, 2, NOW_MS, true)).toEqual(outcome);
      expect(await listVersions(store)).toHaveLength(5);
      expect(await prune(store, 2, NOW_MS)).toEqual(outcome);
      expect(await store.list('')).toEqual([
        ACHIEVED_KEY,
        POINTER_KEY,
        'versions/notes.txt',
        ...outcome.kept.map(artifactKey),
      ]);
    });

    test('prune spares the artifact of a slow trainer that has yet to write the pointer', async () => {
      await publishAll('v2', 'v3');
      const slow = interrupted('put', POINTER_KEY, () => prune(store, 1, NOW_MS));
      await publish(slow, modelOf('v1'), NOW_MS);
      expect(await liveVersion()).toBe('v1');
      expect(await listVersions(store)).toEqual(['v1', 'v3']);
    });

    test('prune clears what a killed trainer left, once a day has passed', async () => {
      await publishAll('v2');
      const killed = interrupted('put', POINTER_KEY, () => Promise.reject(new Error('killed')));
      await expect(publish(killed, modelOf('v1'), NOW_MS)).rejects.toThrow('killed');
      expect(await liveVersion()).toBe('v2');
      await prune(store, 1, NOW_MS + 2 * DAY_MS);
      expect(await store.list('')).toEqual([POINTER_KEY, artifactKey('v2')]);
    });

    test.each([0, YEAR_MS])(
      "prune keeps the last good version, not a killed trainer's, %i ms ahead",
      async (aheadMs) => {
        await publishAll('v1', 'v2');
        const killed = interrupted('put', POINTER_KEY, () => Promise.reject(new Error('killed')));
        await expect(publish(killed, modelOf('v3'), NOW_MS + aheadMs)).rejects.toThrow('killed');
        expect(await prune(store, 2, NOW_MS + 2 * DAY_MS)).toEqual({ removed: ['v3'], kept: ['v1', 'v2'] });
        expect(await store.list('publishing/')).toEqual([]);
      },
    );

    test('prune goes by publication, under a pin too, whatever the names say', async () => {
      await publishAll('v1');
      await pin(store, 'v1', NOW_MS);
      await publish(store, modelOf('v9'), NOW_MS + YEAR_MS);
      await publishAll('v3', 'v2');
      expect((await prune(store, 2, NOW_MS)).removed).toEqual(['v9']);
    });

    test('a trainer whose clock is far behind publishes whole, though a prune takes it for dead', async () => {
      await publishAll('v1');
      const slow = interrupted('put', POINTER_KEY, () => prune(store, 1, NOW_MS));
      await publish(slow, modelOf('v0'), NOW_MS - YEAR_MS);
      expect(await liveVersion()).toBe('v0');
    });

    test('prune keeps the last version of the first format, to roll back to', async () => {
      await publishAll('v1', 'v2', 'v3', 'v4');
      for (const [version, format] of Object.entries({ v1: 1, v2: 1, v3: 2, v4: 2 })) {
        const artifact = Buffer.from((await store.get(artifactKey(version))).bytes);
        artifact.writeUInt32LE(format, 8);
        await overwrite(artifactKey(version), artifact);
      }
      for (const removed of [['v1', 'v3'], []]) {
        expect(await prune(store, 1, NOW_MS)).toEqual({ removed, kept: ['v2', 'v4'] });
      }
    });

    test('a version that is pruned while it is being pinned comes back', async () => {
      await publishAll('v1', 'v2');
      await pin(
        interrupted('put', POINTER_KEY, () => prune(store, 1, NOW_MS)),
        'v1',
        NOW_MS,
      );
      expect(await liveVersion()).toBe('v1');
    });

    test("a version that is pinned between prune's last check and its delete comes back", async () => {
      await publishAll('v1', 'v2');
      const pruning = interrupted('delete', artifactKey('v1'), () => pin(store, 'v1', NOW_MS));
      expect(await prune(pruning, 1, NOW_MS)).toEqual({ removed: [], kept: ['v1', 'v2'] });
      expect(await liveVersion()).toBe('v1');
    });

    test('a version that is pinned during a long prune stays', async () => {
      const versions = Array.from({ length: 20 }, (_, index) => `v${10 + index}`);
      await publishAll(...versions);
      const pruning = interrupted('delete', artifactKey('v10'), () => pin(store, 'v28', NOW_MS));
      expect((await prune(pruning, 1, NOW_MS)).kept).toEqual(['v28', 'v29']);
      expect(await liveVersion()).toBe('v28');
    });
  },
);

describe('on S3', () => {
  beforeEach(async () => {
    store = await openModelStore({ location: s3.newLocation(), s3: s3.options });
  });

  test('a publish survives writes that succeed but whose answers are lost', async () => {
    const seen = new Set();
    s3.proxy.fault = ({ method, key }) =>
      method === 'PUT' && !seen.has(key) && seen.add(key) ? 'lose-answer' : undefined;
    await publishAll('v1');
    expect(seen.size).toBe(3);
    expect((await readPointer(store)).history).toHaveLength(1);
    expect(await liveVersion()).toBe('v1');
  });

  test('prune works past the 1,000 keys of one listing', async () => {
    await publishAll('v0000');
    await pin(store, 'v0000', NOW_MS);
    const versions = Array.from({ length: 1050 }, (_, index) => `v${1000 + index}`);
    await s3.fill(store.location, versions.map(artifactKey));
    await publishAll('v9999');
    // Had it seen only the first page, it would have found nothing to remove.
    const { removed, kept } = await prune(store, 1001, NOW_MS);
    expect(removed).toEqual(versions.slice(0, 51));
    expect(kept).toEqual(['v0000', ...versions.slice(51), 'v9999']);
    expect(await listVersions(store)).toEqual(kept);
  });
});

test('reads a pointer of format 1, but not one whose version is a path', () => {
  const fixture = readFileSync(new URL('../../fixtures/stores/pointer-1.json', import.meta.url), 'utf8');
  expect(parsePointer(Buffer.from(fixture))).toMatchObject({
    live: '20260307T020000Z-0a1b2c',
    pinned: true,
    latest: '20260308T020000Z-3fa9c1',
  });
  expect(() => parsePointer(Buffer.from(fixture.replace('"live": "', '"live": "../')))).toThrow('corrupt');
});
