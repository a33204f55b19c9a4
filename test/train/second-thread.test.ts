import { setTimeout as sleep } from 'node:timers/promises';
import { randomLcg } from 'd3-random';
import { beforeAll, expect, test, vi } from 'vitest';
import { selectBackend } from '../../train/network/backend.js';
import { Descent } from '../../train/network/descent.js';
import { Perceptron } from '../../train/network/perceptron.js';
import { encodeRows } from '../../train/network/rows.js';
import { sharedArray, startSecondThread } from '../../train/network/second-thread.js';
import { startingLayers } from '../../train/network/start.js';
import { abandon, tasksOf, workThrough } from '../../train/network/tasks.js';
import { makeOrders, train } from '../support/training.js';

const BUILT = new URL('../../dist/train/network/second-thread-main.js', import.meta.url);
const ROWS = 2000;
const orders = makeOrders(400);

/** A batch of two parts, with common and rare inputs, and two runs. */
function descentOf(steps = [30, 60]) {
  const inputs = encodeRows(ROWS, 40, (row, into) => {
    into.fill(0).set([1, Math.sin(row)]);
    into[2 + (row % 38)] = 1;
  });
  const targets = { positions: sharedArray(Float64Array, ROWS), open: sharedArray(Uint8Array, ROWS) };
  targets.positions.set(Array.from({ length: ROWS }, (_, row) => Math.sin(row) + (row % 7) / 7));
  const random = randomLcg(3);
  const start = startingLayers([40, 21, 9], [-1, 0, 2], 1, random);
  const problem = { inputs, targets, levels: [0.1, 0.5, 0.9], beyond: 5 };
  return new Descent(problem, [...new Array(ROWS).keys()], start, { batchSize: 256, dropout: 0.2, steps }, random);
}

function bothRuns(descent) {
  return [Descent.next([descent]), Descent.next([descent])];
}

let alone;
beforeAll(async () => {
  await selectBackend('wasm');
  alone = { runs: bothRuns(descentOf()), model: train(orders).parameters };
});

test('tasks are done in order, once each, and one that fails stops whoever waits for it', () => {
  const done = [];
  const tasks = tasksOf(2, 2);
  workThrough(tasks, (...task) => done.push(task.join()));
  workThrough(tasks, () => done.push('again'));
  expect(done).toEqual(['0,0', '0,1', '1,0', '1,1']);

  const failing = tasksOf(2, 1);
  expect(() => workThrough(failing, () => JSON.parse('{'))).toThrow(SyntaxError);
  expect(() => workThrough(failing, () => done.push('after'))).toThrow('The other training thread failed');
  abandon(failing);
  workThrough(failing, () => done.push('abandoned'));
  expect(done).toHaveLength(4);
});

test('a thread that cannot start is told of, and training goes on without it', async () => {
  const warn = vi.fn();
  startSecondThread(warn, new URL('missing.js', BUILT));
  const descent = descentOf();
  Descent.begin([descent]);
  expect(bothRuns(descent)).toEqual(alone.runs);
  await vi.waitFor(() => expect(warn).toHaveBeenCalledWith(expect.stringContaining('missing.js')), 20_000);
});

test('the networks are the same to the last bit, whichever thread takes which steps', async () => {
  const warn = vi.fn();
  startSecondThread(warn, BUILT);
  const passesHere = vi.spyOn(Perceptron.prototype, 'backward');
  // Until the thread has started and is given long enough, this one has steps left to take.
  for (let waitMs = 100; ; waitMs *= 2) {
    const descent = descentOf();
    Descent.begin([descent]);
    await sleep(waitMs);
    passesHere.mockClear();
    expect(bothRuns(descent)).toEqual(alone.runs);
    expect(warn).not.toHaveBeenCalled();
    if (passesHere.mock.calls.length === 0) break;
  }
  const [cancelled, together] = [descentOf([20_000]), descentOf()];
  Descent.begin([cancelled]);
  cancelled.cancel();
  Descent.begin([together]);
  expect(bothRuns(together)).toEqual(alone.runs);
  expect(alone.runs[0]).not.toEqual(alone.runs[1]);
  expect(train(orders).parameters).toEqual(alone.model);
});
