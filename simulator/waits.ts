import { DAY_MS } from '../core/spans.js';
import type { Rhythm } from './rhythm.js';

export type Random = () => number;

/** The distribution of a wait. */
export interface Wait {
  probabilityBy(waitMs: number): number;
  quantileMs(level: number): number;
}

/** The log-logistic distribution: `spread` is the scale of the log of the wait. */
export function around(medianMs: number, spread: number): Wait {
  return {
    probabilityBy: (waitMs) => 1 / (1 + (medianMs / Math.max(waitMs, 0)) ** (1 / spread)),
    quantileMs: (level) => medianMs * (level / (1 - level)) ** spread,
  };
}

/** A wait that ends about `lead` before `limitMs`: limit² / (limit + lead), which stays above zero for any lead. */
export function shortlyBefore(limitMs: number, lead: Wait): Wait {
  return {
    probabilityBy: (waitMs) => 1 - lead.probabilityBy(limitMs ** 2 / waitMs - limitMs),
    quantileMs: (level) => limitMs ** 2 / (limitMs + lead.quantileMs(1 - level)),
  };
}

/** `wait`, squeezed to end before `limitMs`: 1 / (1/limit + 1/wait). */
export function within(limitMs: number, wait: Wait): Wait {
  return {
    probabilityBy: (waitMs) => (waitMs < limitMs ? wait.probabilityBy((limitMs * waitMs) / (limitMs - waitMs)) : 1),
    quantileMs: (level) => 1 / (1 / limitMs + 1 / wait.quantileMs(level)),
  };
}

export function delayed(delayMs: number, wait: Wait): Wait {
  return {
    probabilityBy: (waitMs) => wait.probabilityBy(waitMs - delayMs),
    quantileMs: (level) => delayMs + wait.quantileMs(level),
  };
}

/** `wait` counted in a rhythm's time from `fromMs`, as a wait in real time. */
export function inRhythm(rhythm: Rhythm, fromMs: number, wait: Wait): Wait {
  return {
    probabilityBy: (waitMs) => wait.probabilityBy(rhythm.betweenMs(fromMs, fromMs + waitMs)),
    quantileMs: (level) => rhythm.afterMs(fromMs, wait.quantileMs(level)) - fromMs,
  };
}

/** Draws one of the choices, and gives what follows its chance. */
export function pick<Rest extends unknown[]>(random: Random, choices: [chance: number, ...rest: Rest][]): Rest {
  let left = random();
  for (const [chance, ...rest] of choices) {
    left -= chance;
    if (left < 0) return rest;
  }
  return choices[choices.length - 1].slice(1) as Rest;
}

/** Halving the log of a range of 1 ms to 100 years this often leaves a relative error under 1e-8. */
const HALVINGS = 32;

export function mixtureQuantileMs(mixture: [chance: number, wait: Wait, ...rest: unknown[]][], alpha: number): number {
  let lowMs = 1;
  let highMs = 36_500 * DAY_MS;
  for (let step = 0; step < HALVINGS; step++) {
    const middleMs = Math.sqrt(lowMs * highMs);
    const probability = mixture.reduce((total, [chance, wait]) => total + chance * wait.probabilityBy(middleMs), 0);
    if (probability < alpha) lowMs = middleMs;
    else highMs = middleMs;
  }
  return highMs;
}
