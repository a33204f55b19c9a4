import { sharedArray } from './second-thread.js';

const TAKEN = 0;
const DONE = 1;
const FAILED = 2;
/** A task that another thread is about to end is waited for awake, since waking a thread takes longer. */
const SPINS = 20_000;
/** Only a failure goes unannounced for this long. */
const NAP_MS = 50;

/**
 * Numbered tasks that any number of threads work through together, in rounds: none starts before all of the round
 * before are done. Whoever is free takes the next, so a thread that is late or absent holds nothing up.
 */
export interface Tasks {
  rounds: number;
  inRound: number;
  counters: Int32Array;
}

export function tasksOf(rounds: number, inRound: number): Tasks {
  return { rounds, inRound, counters: sharedArray(Int32Array, 3) };
}

function waitUntilDone({ counters }: Tasks, count: number): void {
  for (let spins = 0; ; spins++) {
    const done = Atomics.load(counters, DONE);
    if (done >= count) return;
    if (Atomics.load(counters, FAILED) > 0) throw new Error('The other training thread failed.');
    if (spins > SPINS) Atomics.wait(counters, DONE, done, NAP_MS);
  }
}

/** Takes tasks until none is left, and returns once they are all done. */
export function workThrough(tasks: Tasks, work: (round: number, place: number) => void): void {
  const { rounds, inRound, counters } = tasks;
  for (;;) {
    const next = Atomics.load(counters, TAKEN);
    const round = Math.floor(next / inRound);
    waitUntilDone(tasks, Math.min(round, rounds) * inRound);
    if (round >= rounds) return;
    if (Atomics.compareExchange(counters, TAKEN, next, next + 1) !== next) continue;
    try {
      work(round, next % inRound);
    } catch (error) {
      Atomics.store(counters, FAILED, 1);
      throw error;
    }
    Atomics.add(counters, DONE, 1);
    Atomics.notify(counters, DONE);
  }
}

/** Leaves the rest undone. */
export function abandon({ rounds, inRound, counters }: Tasks): void {
  for (const counter of [DONE, TAKEN]) Atomics.store(counters, counter, rounds * inRound);
  Atomics.notify(counters, DONE);
}
