import { setTimeout as sleep } from 'node:timers/promises';
import { formatCount } from '../../cli/terminal.js';
import { Child } from '../child.js';
import type { Figure } from '../figures.js';
import type { Load } from './client.js';
import {
  describeRun,
  latencyFigure,
  memoryFigures,
  type Round,
  type Run,
  summarise,
  throughputFigures,
} from './figures.js';
import { read, residentMb, type Target } from './target.js';

export interface Pace {
  rate: number;
  seconds: number;
  maxP99Ms: number;
}

const ROUNDS = 3;
const RISK_PAGE_EVERY_MS = 250;
const PICK_UP_TIMEOUT_MS = 30_000;
/** Enough to keep requests in flight through each swap. */
const RATE_DURING_RELOADS = 200;

/** What a client in a process of its own, once it is warm, measures for as long as `work` takes. */
async function measureDuring(target: Target, load: Load, work: () => Promise<unknown>): Promise<Run> {
  const client = Child.script('serve/client.ts');
  client.send({ target, load });
  await client.next();
  await work();
  client.send();
  return client.next<Run>().finally(() => client.stop());
}

async function withConstantRoute<Result>(
  target: Target,
  measure: (constant: Target, server: Child) => Promise<Result>,
): Promise<Result> {
  const server = Child.script('serve/constant.ts');
  const { url } = await server.next<{ url: string }>();
  return measure({ ...target, headers: {}, url }, server).finally(() => server.stop());
}

/** Alternates the two servers, so that a slow spell of the machine falls on both. */
export function throughput(target: Target, seconds: number): Promise<Figure[]> {
  const oneRound = (): Promise<void> => sleep((1000 * seconds) / ROUNDS);
  return withConstantRoute(target, async (yardstick, server) => {
    const askBusyShare = async (): Promise<number> => {
      server.send();
      return (await server.next<{ busyShare: number }>()).busyShare;
    };
    const rounds: Round[] = [];
    while (rounds.length < ROUNDS) {
      let busyShare = 0;
      const constant = await measureDuring(yardstick, 'most', async () => {
        busyShare = await askBusyShare().then(oneRound).then(askBusyShare);
      });
      rounds.push({ constant, busyShare, lookups: await measureDuring(target, 'most', oneRound) });
    }
    return throughputFigures(rounds);
  });
}

/** What a user's own load test would see. Its rate is not judged, since it may be autocannon's limit. */
export async function underAutocannon(name: string, target: Target, seconds: number): Promise<Figure> {
  const run = await measureDuring(target, 'autocannon', () => sleep((1000 * seconds) / ROUNDS));
  return { name: `${name}, under autocannon`, value: describeRun(run), limit: 'no errors', holds: run.errors === 0 };
}

/** Paced lookups, while `chore` is done again and again. The last one is waited for, so each is measured whole. */
export async function latency(
  name: string,
  target: Target,
  { rate, seconds, maxP99Ms }: Pace,
  chore = (): Promise<unknown> => sleep(1000 * seconds),
): Promise<Figure> {
  const run = await measureDuring(target, rate, async () => {
    // A timer may fire a little early by this clock.
    const endMs = performance.now() + 990 * seconds;
    while (performance.now() < endMs) await chore();
  });
  return latencyFigure(`${name}, paced`, run, rate, maxP99Ms);
}

/** The latency of a route that does nothing: what this machine and the client add to every figure. */
export async function latencyFloor(target: Target, pace: Pace): Promise<Figure> {
  const { name, value } = await withConstantRoute(target, (constant) => latency('a constant route', constant, pace));
  return { name, value };
}

/** Publishes a new version, and waits until the server has it. */
export async function reload(target: Target, publisher: Child): Promise<void> {
  publisher.send();
  const { version } = await publisher.next<{ version: string }>();
  const giveUpAtMs = performance.now() + PICK_UP_TIMEOUT_MS;
  while (JSON.parse(await read(target, '/model')).version !== version) {
    if (performance.now() > giveUpAtMs) throw new Error(`The server did not pick up ${version}.`);
    await sleep(50);
  }
}

export async function whileListingRisks(target: Target, pace: Pace): Promise<Figure[]> {
  const pagesMs: number[] = [];
  let total = 0;
  const askPage = async (): Promise<void> => {
    const startMs = performance.now();
    total = JSON.parse(await read(target, '/orders?sort=risk')).total;
    pagesMs.push(performance.now() - startMs);
  };
  const chore = (): Promise<unknown> => Promise.all([askPage(), sleep(RISK_PAGE_EVERY_MS)]);
  const lookups = await latency('with the risk list in use', target, pace, chore);
  const { p50Ms, maxMs } = summarise(pagesMs);
  const value = `median ${p50Ms.toFixed(0)}, max ${maxMs.toFixed(0)} ms`;
  return [lookups, { name: `a page of the risk list of ${formatCount(total)}`, value }];
}

/** `earlierMb` are readings from the other measurements, which count for the peak. */
export async function memory(
  target: Target,
  publisher: Child,
  reloads: number,
  earlierMb: number[],
): Promise<Figure[]> {
  const readingsMb: number[] = [];
  const { errors } = await measureDuring(target, RATE_DURING_RELOADS, async () => {
    while (readingsMb.length < reloads) {
      await reload(target, publisher);
      readingsMb.push(await residentMb(target));
    }
  });
  return memoryFigures(Math.max(...earlierMb, ...readingsMb), readingsMb, errors);
}
