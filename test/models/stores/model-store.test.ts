import { randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, beforeEach, describe, expect, onTestFinished, test } from 'vitest';
import { openModelStore } from '../../../models/stores/open.js';
import { scratchFolder } from '../../support/cli.js';
import { cephPlaces } from '../../support/model-stores.js';
import { startS3 } from '../../support/s3.js';

let s3;
beforeAll(async () => {
  s3 = await startS3();
});
afterAll(() => s3.stop());

const bytes = (text) => Buffer.from(text);
const textOf = async (store, key) => Buffer.from((await store.get(key)).bytes).toString();

describe.each([
  ['folder', () => join(scratchFolder(), 'not', 'there', 'yet')],
  ['S3', () => s3.newLocation()],
  ...cephPlaces(),
])('the %s model store', (_, newLocation, options) => {
  let location;
  let store;
  const open = async (where) => {
    const opened = await openModelStore({ location: where, s3: options ?? s3.options });
    onTestFinished(() => opened.close());
    return opened;
  };
  beforeEach(async () => {
    location = newLocation();
    store = await open(location);
  });

  test('is empty before it exists, and sees what another writer then puts', async () => {
    expect(await store.get('a')).toBeUndefined();
    expect(await store.getIfChanged('a', '"old"')).toBeUndefined();
    expect(await store.list('')).toEqual([]);
    await store.delete('a');
    await (await open(location)).put('a', bytes('one'), null);
    expect(await textOf(store, 'a')).toBe('one');
  });

  test.each([0, 3_000_000])('gives back %i bytes as they were', async (size) => {
    const content = randomBytes(size);
    expect(await store.put('deep/er/key', content, null)).toBe(true);
    expect(content.equals((await store.get('deep/er/key')).bytes)).toBe(true);
  });

  test('tells an unchanged object from a changed one of the same size', async () => {
    await store.put('a', bytes('one'), null);
    const { etag } = await store.get('a');
    expect(await store.getIfChanged('a', etag)).toBe('unchanged');
    await store.put('a', bytes('two'), etag);
    expect((await store.getIfChanged('a', etag)).bytes).toEqual(bytes('two'));
  });

  test('writes only on its condition', async () => {
    await store.put('a', bytes('one'), null);
    const { etag } = await store.get('a');
    expect(await store.put('a', bytes('second create'), null)).toBe(false);
    expect(await store.put('a', bytes('two'), etag)).toBe(true);
    expect(await store.put('a', bytes('stale'), etag)).toBe(false);
    expect(await store.put('missing', bytes('x'), etag)).toBe(false);
    expect(await textOf(store, 'a')).toBe('two');
    expect(await store.list('')).toEqual(['a']);
  });

  test('lets exactly one of several racing writers win', async () => {
    await store.put('a', bytes('start'), null);
    const { etag } = await store.get('a');
    const writers = await Promise.all(Array.from({ length: 8 }, () => open(location)));
    const won = await Promise.all(writers.map((writer, index) => writer.put('a', bytes(`by ${index}`), etag)));
    expect(won.filter(Boolean)).toHaveLength(1);
    expect(await textOf(store, 'a')).toBe(`by ${won.indexOf(true)}`);
  });

  test('loses no update of writers that keep racing', async () => {
    const append = async (letter) => {
      for (;;) {
        const stored = await store.get('a');
        const text = String(stored?.bytes ?? '');
        if (await store.put('a', bytes(text + letter), stored?.etag ?? null)) return;
      }
    };
    const write = async (letters) => {
      for (const letter of letters) await append(letter);
    };
    await Promise.all(['abcd', 'efgh', 'ijkl'].map(write));
    expect([...(await textOf(store, 'a'))].sort().join('')).toBe('abcdefghijkl');
  });

  test('never shows half an object', async () => {
    const size = 500_000;
    await store.put('a', Buffer.alloc(size), null);
    let writing = true;
    const writer = async () => {
      for (let fill = 1; fill <= 5; fill++) await store.put('a', Buffer.alloc(size, fill), (await store.get('a')).etag);
      writing = false;
    };
    const reader = async () => {
      while (writing) {
        const seen = (await store.get('a')).bytes;
        expect(Buffer.alloc(size, seen[0]).equals(seen)).toBe(true);
      }
    };
    await Promise.all([writer(), reader()]);
  });

  test('lists by prefix, in order, and nothing of a neighbouring store', async () => {
    for (const key of ['v/2', 'v/1', 'v/x/3', 'vv', 'w']) await store.put(key, bytes(key), null);
    await (await open(`${location}-other`)).put('v/9', bytes('other'), null);
    expect(await store.list('v/')).toEqual(['v/1', 'v/2', 'v/x/3']);
    expect(await store.list('v')).toEqual(['v/1', 'v/2', 'v/x/3', 'vv']);
    await store.delete('v/1');
    expect(await (await open(`${location}/`)).list('')).toEqual(['v/2', 'v/x/3', 'vv', 'w']);
  });
});

describe('a folder', () => {
  test('gets over the lock and the draft of a writer that was killed', async () => {
    const folder = scratchFolder();
    const draft = join(folder, '.0b9f6f0c-3a55-4a0e-9d55-0d6f3c1e7a11.draft');
    mkdirSync(join(folder, '.a.lock'));
    writeFileSync(draft, 'half');
    for (const path of [draft, join(folder, '.a.lock')]) utimesSync(path, 0, 0);
    const store = await openModelStore({ location: folder });
    expect(await store.list('')).toEqual([]);
    expect(await store.put('a', bytes('one'), null)).toBe(true);
    expect(readdirSync(folder)).toEqual(['a']);
  });

  test('is not made by reading', async () => {
    const location = join(scratchFolder(), 'models');
    await (await openModelStore({ location })).get('a');
    expect(existsSync(location)).toBe(false);
  });

  test('says so when it is a file', async () => {
    const location = join(scratchFolder(), 'file');
    writeFileSync(location, '');
    await expect((await openModelStore({ location })).get('a')).rejects.toMatchObject({
      code: 'model_store_unavailable',
      message: expect.stringContaining('Check that it is a folder'),
    });
  });
});

test.each(['gs://bucket/models', 's3://', 's3:/bucket', '/made/absolute/s3:/bucket', 's3://key:hunter2@bucket/models'])(
  'refuses the location %s without repeating it',
  async (location) => {
    const error = await openModelStore({ location }).catch((thrown) => thrown);
    expect(error).toMatchObject({ code: 'bad_model_store', fault: 'input' });
    expect(error.message).not.toContain('hunter2');
  },
);
