import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { formatCount, tell } from '../../cli/terminal.js';
import { encodeArtifact } from '../../models/artifact.js';
import { MAX_PAGE_ORDERS } from '../../serve/limits.js';
import type { RiskPage } from '../../serve/schemas/eta.js';
import { startPostgres } from '../../test/support/postgres.js';
import { Child } from '../child.js';
import type { Figure } from '../figures.js';
import { liveModelAt } from '../models.js';
import { copyOrders } from '../orders.js';
import { type Fixture, prepare, type Sizes } from './fixture.js';
import {
  latency,
  latencyFloor,
  memory,
  type Pace,
  reload,
  throughput,
  underAutocannon,
  whileListingRisks,
} from './measures.js';
import { read, residentMb, type Target, targetOf } from './target.js';

export const SCENARIOS = ['throughput', 'latency', 'reloads', 'risk', 'notify', 'memory', 'postgres'] as const;
type Scenario = (typeof SCENARIOS)[number];
type Measures = Partial<Record<Scenario, () => Promise<Figure[]>>>;

export interface Plan extends Sizes {
  only: Scenario[];
  rate: number;
  seconds: number;
  reloads: number;
  postgres: boolean;
}

/** For each paced scenario, its share of the plan's rate and its limit. */
const PACES = {
  latency: { share: 1, maxP99Ms: 5 },
  reloads: { share: 0.4, maxP99Ms: 10 },
  notify: { share: 0.4, maxP99Ms: 10 },
  risk: { share: 0.4, maxP99Ms: 20 },
  postgres: { share: 0.2, maxP99Ms: 50 },
};
const REPUBLISH_EVERY_MS = 1000;

function paceOf(scenario: keyof typeof PACES, { rate, seconds }: Plan): Pace {
  const { share, maxP99Ms } = PACES[scenario];
  return { rate: Math.ceil(share * rate), seconds, maxP99Ms };
}

/** Those that need only a URL. */
function lookupMeasures(target: Target, plan: Plan): Measures {
  const pace = paceOf('latency', plan);
  return {
    throughput: async () => [
      ...(await throughput(target, plan.seconds)),
      await underAutocannon('lookups', target, plan.seconds),
    ],
    latency: async () => [await latencyFloor(target, pace), await latency('lookups', target, pace)],
  };
}

async function takeChosen(measures: Measures, { only }: Plan, afterEach?: () => Promise<unknown>): Promise<Figure[]> {
  const figures: Figure[] = [];
  for (const scenario of SCENARIOS) {
    const measure = only.includes(scenario) && measures[scenario];
    if (!measure) continue;
    tell(`Measuring: ${scenario}.`);
    figures.push(...(await measure()));
    await afterEach?.();
  }
  return figures;
}

async function withServer(
  folder: string,
  env: Record<string, string>,
  ids: string[],
  measure: (target: Target) => Promise<Figure[]>,
): Promise<Figure[]> {
  const server = Child.bywhen({ args: ['serve', '--port', '0', '--json'], env }, folder);
  const target = targetOf((await server.next<{ url: string }>()).url, ids);
  return measure(target).finally(() => server.stop());
}

async function describeModel(folder: string): Promise<Figure[]> {
  const model = await liveModelAt(join(folder, 'models'));
  const sellers = model.parameters.encoder.categories.find(({ feature }) => feature === 'seller_id')?.hashes.length;
  const megabytes = (encodeArtifact(model).length / 1e6).toFixed(1);
  return [{ name: 'the model', value: `${formatCount(sellers ?? 0)} sellers, ${megabytes} MB` }];
}

async function onSqlite({ folder, ids }: Fixture, plan: Plan): Promise<Figure[]> {
  const publisher = Child.script('serve/publisher.ts', join(folder, 'models')).givingWay();
  const { env } = await publisher.next<{ env: Record<string, string> }>();
  const figures = await withServer(folder, { ...env, BYWHEN_POLL: '250ms' }, ids, async (target) => {
    // Waits out the ranking that the server makes as it starts.
    await read(target, '/orders?sort=risk');
    const republish = (): Promise<unknown> => Promise.all([reload(target, publisher), sleep(REPUBLISH_EVERY_MS)]);
    // Taking stock writes a row for every open order, which is the most that a pass writes.
    const pass = (): Promise<void> => Child.bywhen({ args: ['notify', '--take-stock'] }, folder).succeeded();
    const readingsMb: number[] = [];
    const measures: Measures = {
      ...lookupMeasures(target, plan),
      reloads: async () => [await latency('with a new model each second', target, paceOf('reloads', plan), republish)],
      risk: () => whileListingRisks(target, paceOf('risk', plan)),
      notify: async () => [await latency('during a pass of notify', target, paceOf('notify', plan), pass)],
      memory: () => memory(target, publisher, plan.reloads, readingsMb),
    };
    return takeChosen(measures, plan, async () => readingsMb.push(await residentMb(target)));
  });
  await publisher.stop();
  return figures;
}

async function onPostgres({ folder, ids }: Fixture, plan: Plan): Promise<Figure[]> {
  const postgres = await startPostgres();
  try {
    const url = await postgres.newDatabase();
    await copyOrders(join(folder, 'orders.db'), url);
    return await withServer(folder, { BYWHEN_ORDERS: url }, ids, async (target) => [
      await underAutocannon('Postgres', target, plan.seconds),
      await latency('Postgres', target, paceOf('postgres', plan)),
    ]);
  } finally {
    await postgres.stop();
  }
}

export async function measureOwnServer(folder: string, plan: Plan): Promise<Figure[]> {
  const fixture = await prepare(folder, plan);
  const { ids, events } = fixture;
  const asked = `${formatCount(ids.length)} asked for, with ${(events / ids.length).toFixed(1)} events each`;
  return [
    { name: 'simulated orders', value: `${formatCount(plan.orders)}; ${asked}` },
    ...(await describeModel(folder)),
    ...(plan.only.some((scenario) => scenario !== 'postgres') ? await onSqlite(fixture, plan) : []),
    ...(plan.postgres ? await takeChosen({ postgres: () => onPostgres(fixture, plan) }, plan) : []),
  ];
}

async function listOpenIds(server: Target, most: number): Promise<string[]> {
  const ids: string[] = [];
  let cursor: string | null = '';
  while (cursor !== null && ids.length < most) {
    const query: string = `sort=risk&limit=${MAX_PAGE_ORDERS}${cursor && `&cursor=${cursor}`}`;
    const page: RiskPage = JSON.parse(await read(server, `/orders?${query}`));
    ids.push(...page.orders.flatMap(({ orderId }) => orderId ?? []));
    cursor = page.nextCursor;
  }
  return ids;
}

/** Only lookups: nothing is published to a server that is not ours. */
export async function measureUrl(
  url: string,
  given: string[] | undefined,
  key: string | undefined,
  plan: Plan,
): Promise<Figure[]> {
  const server = targetOf(url, [], key);
  await read(server, '/model');
  const ids = given ?? (await listOpenIds(server, plan.open));
  if (ids.length === 0) throw new Error('There are no open orders to ask for. Name some with --ids FILE.');
  return takeChosen(lookupMeasures(targetOf(url, ids, key), plan), plan);
}
