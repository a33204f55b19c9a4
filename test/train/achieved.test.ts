import { expect, test } from 'vitest';
import { DAY_MS } from '../../core/spans.js';
import { openModelStore } from '../../models/stores/open.js';
import { publish } from '../../models/stores/registry.js';
import { recordAchieved } from '../../train/achieved.js';
import { datasetAt } from '../../train/data/dataset.js';
import { scratchFolder } from '../support/cli.js';
import { makeModel } from '../support/model.js';
import { END_MS, makeOrders, settingsWith } from '../support/training.js';

const dataAt = (asOfMs) => datasetAt(makeOrders(1200), asOfMs, settingsWith());
const daysAgo = (days) => END_MS - days * DAY_MS;

async function storeWith(clocks) {
  const store = await openModelStore({ location: scratchFolder() });
  for (const [version, atMs] of Object.entries(clocks)) {
    await publish(store, makeModel({ version, trainedAt: new Date(daysAgo(30)).toISOString() }), atMs);
  }
  return store;
}

const periodsIn = async (store) =>
  (await recordAchieved(store, dataAt(END_MS), END_MS)).map(({ version, liveFrom }) => [version, Date.parse(liveFrom)]);

test('a run with its clock a year ahead costs two periods their score, and moves no other', async () => {
  const before = { a: daysAgo(50), b: daysAgo(40), ahead: daysAgo(-335) };
  expect(await periodsIn(await storeWith(before))).toEqual([['a', daysAgo(50)]]);
  expect(await periodsIn(await storeWith({ ...before, c: daysAgo(20), d: daysAgo(10) }))).toEqual([
    ['a', daysAgo(50)],
    ['c', daysAgo(20)],
    ['d', daysAgo(10)],
  ]);
});

test('a score from a future as-of time is replaced', async () => {
  const store = await storeWith({ a: daysAgo(50) });
  await recordAchieved(store, dataAt(daysAgo(-365)), daysAgo(-365));
  const [{ scoredAsOf }] = await recordAchieved(store, dataAt(END_MS), END_MS);
  expect(Date.parse(scoredAsOf)).toBe(END_MS);
});
