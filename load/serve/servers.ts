import { MAX_PAGE_ORDERS } from '../../serve/limits.js';
import type { RiskPage } from '../../serve/schemas/replies.js';
import { Child, type Site, until } from '../child.js';
import { defer } from '../harness.js';
import type { Target } from '../traffic.js';

export async function read({ url, headers }: Omit<Target, 'ids'>, path: string): Promise<string> {
  const reply = await fetch(url + path, { headers }).catch(() => {
    throw new Error(`Nothing answers at ${url}. Start the server, or correct the URL.`);
  });
  const text = await reply.text();
  if (!reply.ok) throw new Error(`GET ${path} answered ${reply.status}: ${text}`);
  return text;
}

/** Someone else's server, with the given ids or at most `most` of its risk list's. */
export async function runningServer(url: string, most: number, ids: string[], key?: string): Promise<Target> {
  const server = { url: url.replace(/\/+$/, ''), headers: key ? { authorization: `Bearer ${key}` } : undefined };
  await read(server, '/model');
  for (let cursor = ids.length > 0 ? null : ''; cursor !== null && ids.length < most; ) {
    const query: string = `sort=risk&limit=${MAX_PAGE_ORDERS}${cursor && `&cursor=${cursor}`}`;
    const page: RiskPage = JSON.parse(await read(server, `/orders?${query}`));
    ids.push(...page.orders.flatMap(({ orderId }) => orderId ?? []));
    cursor = page.nextCursor;
  }
  if (ids.length === 0) throw new Error('There are no open orders to ask for. Name some with --ids FILE.');
  return { ...server, ids };
}

/** Starts a shop's server, and waits out the ranking that it makes as it starts. */
export async function serve(shop: Site & { ids: string[] }, env = {}): Promise<Target & { stop(): Promise<void> }> {
  const child = Child.bywhen({ args: ['serve', '--port', '0', '--json'], env }, shop.folder, shop.checkout);
  const target = { url: (await child.next<{ url: string }>()).url, ids: shop.ids, stop: () => child.stop() };
  await child.answers(`${target.url}/orders?sort=risk`);
  return target;
}

/** The same, with its models in S3. `reload` publishes a new version, and waits until the server has it. */
export async function serveFromS3(shop: Site & { ids: string[] }): Promise<Target & { reload(): Promise<void> }> {
  const publisher = Child.script('serve/publisher.ts', shop.folder).givingWay();
  const target = await serve(shop, { ...(await publisher.next<object>()), BYWHEN_POLL: '250ms' });
  const reload = async (): Promise<void> => {
    publisher.send();
    const version = await publisher.next<string>();
    await until(`the server to pick up ${version}`, async () =>
      (await read(target, '/model')).includes(`"${version}"`),
    );
  };
  return { ...target, reload };
}

/** A route that does nothing, asked for the same paths until the scenario ends. */
export async function constantRoute({ ids }: Target): Promise<Target> {
  const child = Child.script('serve/constant.ts');
  defer(() => child.stop());
  return { ids, ...(await child.next<{ url: string }>()) };
}
