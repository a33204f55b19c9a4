import { join } from 'node:path';
import { formatCount, tell } from '../../cli/terminal.js';
import { encodeArtifact } from '../../models/artifact.js';
import { openModelStore } from '../../models/stores/open.js';
import { loadLiveModel } from '../../models/stores/registry.js';
import { MAX_PAGE_ORDERS } from '../../serve/limits.js';
import type { RiskPage } from '../../serve/schemas/eta.js';
import { startPostgres } from '../../test/support/postgres.js';
import { Child } from '../child.js';
import type { Figure } from '../figures.js';
import { perSecond } from './figures.js';
import { copyOrders, prepare, type Sizes } from './fixture.js';
import {
  latency,
  latencyFloor,
  memory,
  type Pace,
  throughput,
  whileListingRisks,
  whileRepublishing,
} from './measures.js';
import { read, residentMb, saturate, type Target, targetOf } from './traffic.js';

export interface Plan extends Sizes, Pace {
  reloads: number;
  postgres: boolean;
}

const MAX_P99_MS = { quiet: 10, busy: 20, postgres: 50 };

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
  const model = await loadLiveModel(await openModelStore({ location: join(folder, 'models') }));
  if (!model) throw new Error(`${folder} has no model.`);
  const sellers = model.parameters.encoder.categories.find(({ feature }) => feature === 'seller_id')?.hashes.length;
  const megabytes = (encodeArtifact(model).length / 1e6).toFixed(1);
  return [{ name: 'the model', value: `${formatCount(sellers ?? 0)} sellers, ${megabytes} MB` }];
}

async function onSqlite(folder: string, ids: string[], plan: Plan): Promise<Figure[]> {
  const publisher = Child.script('serve/publisher.ts', join(folder, 'models'));
  const { env } = await publisher.next<{ env: Record<string, string> }>();
  const figures = await withServer(folder, { ...env, BYWHEN_POLL: '250ms' }, ids, async (target) => {
    // Waits out the ranking that the server makes as it starts.
    await read(target, '/orders?sort=risk');
    const steps = [
      () => throughput(target, plan.seconds),
      () => latencyFloor(target, plan),
      () => latency('SQLite', target, plan, MAX_P99_MS.quiet),
      () => whileRepublishing(target, publisher, plan, MAX_P99_MS.busy),
      () => whileListingRisks(target, plan, MAX_P99_MS.busy),
    ];
    const measured: Figure[] = [];
    const readingsMb: number[] = [];
    for (const step of steps) {
      measured.push(...(await step()));
      readingsMb.push(await residentMb(target));
    }
    return [...measured, ...(await memory(target, publisher, plan.reloads, readingsMb))];
  });
  await publisher.stop();
  return figures;
}

async function onPostgres(folder: string, ids: string[], { rate, seconds }: Plan): Promise<Figure[]> {
  tell('Copying the orders to Postgres.');
  const postgres = await startPostgres();
  try {
    const url = await postgres.newDatabase();
    await copyOrders(folder, url);
    return await withServer(folder, { BYWHEN_ORDERS: url }, ids, async (target) => {
      const most = await saturate(target, seconds);
      return [
        { name: 'Postgres, at most', value: `${perSecond(most.perSecond)}, ${most.errors} errors` },
        ...(await latency('Postgres', target, { rate: Math.ceil(rate / 2), seconds }, MAX_P99_MS.postgres)),
      ];
    });
  } finally {
    await postgres.stop();
  }
}

export async function measureOwnServer(folder: string, plan: Plan): Promise<Figure[]> {
  const ids = await prepare(folder, plan);
  return [
    { name: 'simulated orders', value: formatCount(plan.orders) },
    ...(await describeModel(folder)),
    ...(await onSqlite(folder, ids, plan)),
    ...(plan.postgres ? await onPostgres(folder, ids, plan) : []),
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
  const target = targetOf(url, ids, key);
  return [...(await throughput(target, plan.seconds)), ...(await latency('lookups', target, plan, MAX_P99_MS.quiet))];
}
