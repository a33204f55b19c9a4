import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Batch, RiskPage } from '../../serve/schemas/eta.js';
import { get, post } from '../api.js';
import { formatNumber } from '../format.js';
import { Badge, Card } from '../parts.js';
import { type Filters, listLink } from '../shell/route.js';
import { Trouble } from '../shell/trouble.js';
import { useReply } from '../shell/use-reply.js';
import { FilterBar, filterQuery, isFiltered, shownFeature } from './filters.js';
import { RiskTable } from './risk-table.js';
import { Search } from './search.js';
import { loadServerFacts } from './server-facts.js';

const PAGE_SIZE = 15;

/** A large store's ranking may be minutes old. The rows are answered anew, so that they say what an order's page does. */
async function withFreshAnswers({ orders }: RiskPage): Promise<RiskPage['orders']> {
  const { results } = await post<Batch>('eta', { ids: orders.map(({ orderId }) => orderId) });
  return orders.flatMap((row, at) => {
    const fresh = results[at];
    return 'error' in fresh || fresh.status !== 'open' ? [] : { ...row, ...fresh };
  });
}

/** Until the viewer chooses, missed deadlines are listed only if nothing else is left, as with an old export. */
async function loadPage(
  filters: Filters,
  cursor?: string,
  choice?: boolean,
): Promise<RiskPage & { withMissed: boolean }> {
  const missed = choice ? 'include' : 'exclude';
  const page = await get<RiskPage>('orders', {
    sort: 'risk',
    limit: PAGE_SIZE,
    cursor,
    missed,
    ...filterQuery(filters),
  });
  if (page.total === 0 && page.missed > 0 && choice === undefined) return loadPage(filters, cursor, true);
  const [orders] = await Promise.all([withFreshAnswers(page), loadServerFacts()]);
  return { ...page, orders, withMissed: choice ?? false };
}

function whyEmpty(filters: Filters, { missed }: RiskPage): string {
  if (isFiltered(filters)) return 'No open order passes these filters.';
  return missed > 0 ? 'No open order has its deadline still ahead.' : 'There are no open orders.';
}

function RiskList({ filters }: { filters: Filters }): VNode {
  const [choice, setChoice] = useState<boolean>();
  const link = listLink(filters);
  /** The cursor of each page after the first, up to the one shown. Other filters start at the first page. */
  const [paging, setPaging] = useState({ link, cursors: [] as string[] });
  const cursors = paging.link === link ? paging.cursors : [];
  const setCursors = (next: string[]): void => setPaging({ link, cursors: next });
  const cursor = cursors.at(-1);
  const { data: page, error, isStale } = useReply(() => loadPage(filters, cursor, choice), [link, cursor, choice]);
  if (!page) return <Trouble error={error} />;

  const { orders, total, missed, nextCursor } = page;
  const withMissed = choice ?? page.withMissed;
  const withDeadline = orders.length === 0 || orders.some((eta) => eta.by !== null);
  const staleData = orders[0]?.warnings.find(({ code }) => code === 'stale_data');
  const first = cursors.length * PAGE_SIZE;
  const toggleMissed = (): void => {
    setChoice(!withMissed);
    setCursors([]);
  };
  return (
    <Card title={withDeadline ? 'Likeliest to miss their deadline' : 'Most overdue'}>
      {(withDeadline || missed > 0) && (
        <label class="filter">
          <input type="checkbox" checked={withMissed} onChange={toggleMissed} /> Include deadlines already missed{' '}
          <Badge tone={missed > 0 ? 'bad' : 'plain'}>{formatNumber(missed)} missed</Badge>
        </label>
      )}
      {staleData && <p class="note warn">{staleData.message}</p>}
      <FilterBar filters={filters} page={page} withDeadline={withDeadline} />
      <div aria-busy={isStale}>
        {orders.length > 0 ? (
          <RiskTable page={page} feature={shownFeature(filters, page)} withDeadline={withDeadline} />
        ) : (
          <p class="empty">{whyEmpty(filters, page)}</p>
        )}
      </div>
      {(nextCursor !== null || cursors.length > 0) && (
        <nav class="pager" aria-label="More orders">
          <span class="hint">
            {first + 1}–{first + orders.length} of {formatNumber(total)} open orders
          </span>
          <button type="button" class="plain" disabled={first === 0} onClick={() => setCursors(cursors.slice(0, -1))}>
            Previous
          </button>
          <button
            type="button"
            class="plain"
            disabled={nextCursor === null}
            onClick={() => nextCursor && !isStale && setCursors([...cursors, nextCursor])}
          >
            Next
          </button>
        </nav>
      )}
    </Card>
  );
}

export function OrdersPage({ filters }: { filters: Filters }): VNode {
  return (
    <>
      <header class="welcome">
        <h1>When will it arrive?</h1>
        <Search takesFocus />
      </header>
      <RiskList filters={filters} />
    </>
  );
}
