import { setTimeout as sleep } from 'node:timers/promises';
import { formatCount, tell } from '../../cli/terminal.js';
import { Child } from '../child.js';
import type { Figure } from '../figures.js';
import { latencyFigure, memoryFigures, perSecond, quantile, type Run } from './figures.js';
import { paced, read, residentMb, saturate, steady, type Target } from './traffic.js';

export interface Pace {
  rate: number;
  seconds: number;
}

const MIN_RATIO = 0.25;
const ROUNDS = 3;
const REPUBLISH_EVERY_MS = 2000;
const RISK_PAGE_EVERY_MS = 250;
const PICK_UP_TIMEOUT_MS = 30_000;
/** Enough to keep requests in flight through each swap. */
const RATE_DURING_RELOADS = 200;

/** Alternates the two servers, so that a slow spell of the machine falls on both, and takes the median round. */
export async function throughput(target: Target, seconds: number): Promise<Figure[]> {
  tell('Measuring requests a second.');
  const constant = Child.script('serve/constant.ts');
  const yardstick = { ...target, headers: {}, url: (await constant.next<{ url: string }>()).url };
  const rounds: { own: Run; other: Run }[] = [];
  for (const warmed of [yardstick, target]) await saturate(warmed, 1);
  for (let round = 0; round < ROUNDS; round++) {
    rounds.push({ other: await saturate(yardstick, seconds), own: await saturate(target, seconds) });
  }
  await constant.stop();
  const median = (pick: (round: (typeof rounds)[number]) => number): number => quantile(rounds.map(pick), 0.5);
  const ratio = median(({ own, other }) => own.perSecond / other.perSecond);
  const errors = rounds.reduce((sum, { own }) => sum + own.errors, 0);
  return [
    { name: 'a constant Fastify route', value: perSecond(median(({ other }) => other.perSecond)) },
    {
      name: `lookups of ${formatCount(target.paths.length)} ids`,
      value: `${perSecond(median(({ own }) => own.perSecond))}, ${ratio.toFixed(2)} of that, ${errors} errors`,
      limit: `≥ ${MIN_RATIO}, no errors`,
      holds: ratio >= MIN_RATIO && errors === 0,
    },
  ];
}

function withoutLimit({ name, value }: Figure): Figure {
  return { name, value };
}

/** Also collects this process's garbage from earlier measurements, whose pauses would count as the server's. */
async function warmUp(target: Target, rate: number): Promise<void> {
  globalThis.gc?.();
  await paced(target, rate, (elapsedMs) => elapsedMs > 1000);
}

/** The latency of a route that does nothing: what this machine and this client add to every figure. */
export async function latencyFloor(target: Target, pace: Pace): Promise<Figure[]> {
  const constant = Child.script('serve/constant.ts');
  const { url } = await constant.next<{ url: string }>();
  const figures = await latency('a constant route', { ...target, headers: {}, url }, pace, Infinity);
  await constant.stop();
  return figures.map(withoutLimit);
}

export async function latency(name: string, target: Target, pace: Pace, maxP99Ms: number): Promise<Figure[]> {
  tell(`Measuring latency: ${name}.`);
  const { rate, seconds } = pace;
  await warmUp(target, rate);
  const bursts = await steady(target, rate, seconds);
  await warmUp(target, rate);
  const even = await paced(target, rate, (elapsedMs) => elapsedMs > 1000 * seconds);
  return [
    latencyFigure(`${name}, autocannon`, bursts, rate, maxP99Ms),
    // Not judged: this client counts its own stalls too, and can miss the limits against a constant route.
    withoutLimit(latencyFigure(`${name}, evenly paced`, even, rate, maxP99Ms)),
  ];
}

/** Runs `chore` every `everyMs` for as long as `work` takes. */
async function alongside<Result>(chore: () => Promise<void>, everyMs: number, work: Promise<Result>): Promise<Result> {
  let isDone = false;
  const repeat = async (): Promise<void> => {
    while (!isDone) await Promise.all([chore(), sleep(everyMs)]);
  };
  const [result] = await Promise.all([work.finally(() => (isDone = true)), repeat()]);
  return result;
}

/** Publishes a new version, and waits until the server has it. */
async function reload(target: Target, publisher: Child): Promise<void> {
  publisher.send();
  const { version } = await publisher.next<{ version: string }>();
  const giveUpAtMs = performance.now() + PICK_UP_TIMEOUT_MS;
  while (JSON.parse(await read(target, '/model')).version !== version) {
    if (performance.now() > giveUpAtMs) throw new Error(`The server did not pick up ${version}.`);
    await sleep(50);
  }
}

export function whileRepublishing(target: Target, publisher: Child, pace: Pace, maxP99Ms: number): Promise<Figure[]> {
  const measured = latency('a new model every 2 s', target, pace, maxP99Ms);
  return alongside(() => reload(target, publisher), REPUBLISH_EVERY_MS, measured);
}

export async function whileListingRisks(target: Target, pace: Pace, maxP99Ms: number): Promise<Figure[]> {
  const pagesMs: number[] = [];
  let total = 0;
  const askPage = async (): Promise<void> => {
    const startMs = performance.now();
    total = JSON.parse(await read(target, '/orders?sort=risk')).total;
    pagesMs.push(performance.now() - startMs);
  };
  const figures = await alongside(askPage, RISK_PAGE_EVERY_MS, latency('the risk list in use', target, pace, maxP99Ms));
  const value = `median ${quantile(pagesMs, 0.5).toFixed(0)}, max ${quantile(pagesMs, 1).toFixed(0)} ms`;
  return [...figures, { name: `a page of the risk list of ${formatCount(total)}`, value }];
}

/** `earlierMb` are readings from the other measurements, which count for the peak. */
export async function memory(
  target: Target,
  publisher: Child,
  reloads: number,
  earlierMb: number[],
): Promise<Figure[]> {
  tell(`Measuring memory over ${reloads} reloads.`);
  const readingsMb: number[] = [];
  const traffic = paced(target, RATE_DURING_RELOADS, () => readingsMb.length === reloads);
  while (readingsMb.length < reloads) {
    await reload(target, publisher);
    readingsMb.push(await residentMb(target));
  }
  return memoryFigures(Math.max(...earlierMb, ...readingsMb), readingsMb, (await traffic).errors);
}
