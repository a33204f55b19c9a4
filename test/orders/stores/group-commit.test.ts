import { setImmediate } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { groupCommit } from '../../../orders/stores/group-commit.js';

test('the calls that come during a write share the next, and a failure ends only its own group', async () => {
  const writes = [];
  const commit = groupCommit((items) => new Promise((resolve, reject) => writes.push({ items, resolve, reject })));
  const first = commit([1]).catch((error) => error.message);
  await setImmediate();
  const later = Promise.all([commit([2, 3]), commit([4])]);
  await setImmediate();
  expect(writes.map(({ items }) => items)).toEqual([[1]]);
  writes[0].reject(new Error('full'));
  expect(await first).toBe('full');
  await setImmediate();
  expect(writes[1].items).toEqual([2, 3, 4]);
  writes[1].resolve('done');
  expect(await later).toEqual(['done', 'done']);
});
