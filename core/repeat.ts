import { setTimeout as sleep } from 'node:timers/promises';

/**
 * Runs `work`, which must not reject, now and once a period until `signal`, never twice at once. With `ref: false` its
 * pauses do not keep the process alive.
 */
export function repeat(
  work: () => Promise<void>,
  periodMs: number,
  options: { signal: AbortSignal; ref?: boolean },
): { first: Promise<void>; ended: Promise<void> } {
  const keepGoing = async (): Promise<void> => {
    while (!options.signal.aborted) {
      await sleep(Math.max(0, startMs + periodMs - performance.now()), undefined, options).catch(() => {});
      startMs = performance.now();
      if (!options.signal.aborted) await work();
    }
  };
  let startMs = performance.now();
  const first = work();
  return { first, ended: first.then(keepGoing) };
}
