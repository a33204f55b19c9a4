import type { ComponentChildren, VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Batch, RiskPage } from '../../serve/schemas/replies.js';
import { get, post } from '../api.js';
import { formatName, formatNumber, formatSpan, formatTime, formatValue } from '../format.js';
import { Badge, Button, Card, Table, type TableProps } from '../parts.js';
import { type Filters, listLink, orderLink } from '../shell/route.js';
import { Trouble } from '../shell/trouble.js';
import { useReply } from '../shell/use-reply.js';
import { boundOf, chanceCell, hasWarning, STATES, stateBadge } from './answer.js';
import { FilterBar, filterQuery, isFiltered, shownFeature } from './filters.js';
import { loadServerFacts } from './forecast.js';
import { Search } from './search.js';

type Row = RiskPage['orders'][number];

const PAGE_SIZE = 15;

/** Until the viewer chooses, missed deadlines are listed only if nothing else is left, as with an old export. */
async function loadPage(filters: Filters, cursor?: string, choice?: boolean): Promise<RiskPage & { choice?: boolean }> {
  const query = { sort: 'risk', limit: PAGE_SIZE, cursor, missed: choice ? 'include' : 'exclude' };
  const page = await get<RiskPage>('orders', { ...query, ...filterQuery(filters) });
  if (page.total === 0 && page.missed > 0 && choice === undefined) return loadPage(filters, cursor, true);
  // A large store's ranking may be minutes old. The rows are answered anew, so that they say what an order's page does.
  const ids = page.orders.map(({ orderId }) => orderId);
  const [{ results }] = await Promise.all([post<Batch>('eta', { ids }), loadServerFacts()]);
  const orders = results.flatMap((fresh, at) =>
    'error' in fresh || fresh.status !== 'open' ? [] : { ...page.orders[at], ...fresh },
  );
  return { ...page, orders, choice };
}

function orderCell(row: Row): VNode {
  return (
    <span>
      <a href={orderLink({ id: row.orderId ?? '' })}>{row.orderId}</a>{' '}
      {hasWarning(row, 'overdue') && <Badge tone="warn">Overdue</Badge>}{' '}
      {STATES[row.state][1] !== 'plain' && stateBadge(row.state)}
    </span>
  );
}

function tableOf(page: RiskPage, filters: Filters, withDeadline: boolean): TableProps {
  const feature = shownFeature(filters, page);
  const columns: [name: string, cell: (row: Row) => ComponentChildren][] = [['Order', orderCell]];
  if (page.stages.some((stage) => stage !== 'placed')) columns.push(['Stage', ({ stage }) => formatName(stage)]);
  if (feature) columns.push([formatName(feature), ({ features }) => formatValue(features[feature] ?? 'None')]);
  columns.push(['Waiting for', ({ elapsedSeconds }) => formatSpan(elapsedSeconds)], ['80% arrive by', boundOf]);
  if (withDeadline)
    columns.push(['Deadline', ({ by }) => (by ? formatTime(by.time) : 'None')], ['Chance in time', chanceCell]);
  const none = page.missed > 0 ? 'No open order has its deadline still ahead.' : 'There are no open orders.';
  return {
    columns: columns.map(([name]) => name),
    rows: page.orders.map((row) => columns.map(([, cell]) => cell(row))),
    empty: isFiltered(filters) ? 'No open order passes these filters.' : none,
  };
}

function RiskList({ filters }: { filters: Filters }): VNode {
  const [choice, setChoice] = useState<boolean>();
  const list = `${listLink(filters)} ${choice}`;
  /** The cursor of each page after the first, up to the one shown. Another list starts at its first page. */
  const [paging, setPaging] = useState({ list, cursors: [] as string[] });
  const cursors = paging.list === list ? paging.cursors : [];
  const { data: page, error, isStale } = useReply(() => loadPage(filters, cursors.at(-1), choice), [list, cursors]);
  if (!page) return <Trouble error={error} />;

  const { orders, total, missed, nextCursor } = page;
  const withMissed = choice ?? page.choice ?? false;
  const withDeadline = orders.length === 0 || orders.some((eta) => eta.by !== null);
  const staleData = orders[0]?.warnings.find(({ code }) => code === 'stale_data');
  const first = cursors.length * PAGE_SIZE;
  const previous = (): void => setPaging({ list, cursors: cursors.slice(0, -1) });
  const next = (): unknown => nextCursor && !isStale && setPaging({ list, cursors: [...cursors, nextCursor] });
  return (
    <Card title={withDeadline ? 'Likeliest to miss their deadline' : 'Most overdue'}>
      {(withDeadline || missed > 0) && (
        <label class="hint">
          <input type="checkbox" checked={withMissed} onChange={() => setChoice(!withMissed)} /> Include deadlines
          already missed <Badge tone={missed > 0 ? 'bad' : 'plain'}>{formatNumber(missed)} missed</Badge>
        </label>
      )}
      {staleData && <p class="note warn">{staleData.message}</p>}
      <FilterBar filters={filters} page={page} withDeadline={withDeadline} />
      <div aria-busy={isStale}>
        <Table {...tableOf(page, filters, withDeadline)} />
      </div>
      {(nextCursor !== null || first > 0) && (
        <nav class="bar" aria-label="More orders">
          <Button label="Previous" disabled={first === 0} onClick={previous} />
          <Button label="Next" disabled={nextCursor === null} onClick={next} />
          <span class="hint">{`${first + 1}–${first + orders.length} of ${formatNumber(total)} open orders`}</span>
        </nav>
      )}
    </Card>
  );
}

export function OrdersPage({ filters }: { filters: Filters }): VNode {
  return (
    <>
      <header class="stack centred">
        <h1>When will it arrive?</h1>
        <Search takesFocus />
      </header>
      <RiskList filters={filters} />
    </>
  );
}
