import type { ComponentChildren, VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Eta, RiskPage } from '../../serve/schemas/eta.js';
import { get } from '../api.js';
import { formatNumber, formatSpan, formatTime } from '../format.js';
import { Badge, Card, Table } from '../parts.js';
import { orderLink } from '../shell/route.js';
import { Trouble } from '../shell/trouble.js';
import { useReply } from '../shell/use-reply.js';
import { Meter } from './meter.js';
import { Search } from './search.js';
import { hasWarning, isMissed } from './standing.js';

const PAGE_SIZE = 15;

function cellsOf(eta: Eta, withDeadline: boolean): ComponentChildren[] {
  const id = eta.orderId ?? '';
  const hasDate = eta.upperBound !== null && !hasWarning(eta, 'beyond_horizon');
  const cells = [
    <span key="order">
      <a href={orderLink({ id })}>{id}</a> {hasWarning(eta, 'overdue') && <Badge tone="warn">Overdue</Badge>}
    </span>,
    formatSpan(eta.elapsedSeconds),
    hasDate ? formatTime(eta.upperBound ?? '') : 'No date can be promised',
  ];
  if (!withDeadline) return cells;
  if (!eta.by) return [...cells, 'None', ''];
  const chance = isMissed(eta) ? <Badge tone="bad">Missed</Badge> : <Meter probability={eta.by.probability} />;
  return [...cells, formatTime(eta.by.time), chance];
}

function RiskTable({ orders, withDeadline }: { orders: Eta[]; withDeadline: boolean }): VNode {
  const columns = ['Order', 'Waiting for', '80% arrive by', ...(withDeadline ? ['Deadline', 'Chance in time'] : [])];
  return <Table columns={columns} rows={orders.map((eta) => cellsOf(eta, withDeadline))} />;
}

/** Until the viewer chooses, missed deadlines are listed only if nothing else is left, as with an old export. */
async function loadPage(cursor?: string, choice?: boolean): Promise<RiskPage & { withMissed: boolean }> {
  const missed = choice ? 'include' : 'exclude';
  const page = await get<RiskPage>('orders', { sort: 'risk', limit: PAGE_SIZE, cursor, missed });
  return page.total === 0 && choice === undefined ? loadPage(cursor, true) : { ...page, withMissed: choice ?? false };
}

function RiskList(): VNode {
  const [choice, setChoice] = useState<boolean>();
  /** The cursor of each page after the first, up to the one shown. */
  const [cursors, setCursors] = useState<string[]>([]);
  const cursor = cursors.at(-1);
  const { data: page, error, isStale } = useReply(() => loadPage(cursor, choice), [cursor, choice]);
  if (!page) return <Trouble error={error} />;

  const { orders, total, nextCursor } = page;
  const withMissed = choice ?? page.withMissed;
  const withDeadline = orders.length === 0 || orders.some((eta) => eta.by !== null);
  const first = cursors.length * PAGE_SIZE;
  const toggleMissed = (): void => {
    setChoice(!withMissed);
    setCursors([]);
  };
  return (
    <Card title={withDeadline ? 'Likeliest to miss their deadline' : 'Most overdue'}>
      {(withDeadline || withMissed) && (
        <label class="filter">
          <input type="checkbox" checked={withMissed} onChange={toggleMissed} /> Include deadlines already missed
        </label>
      )}
      <div aria-busy={isStale}>
        {orders.length > 0 ? (
          <RiskTable orders={orders} withDeadline={withDeadline} />
        ) : (
          <p class="empty">
            {withMissed ? 'There are no open orders.' : 'No open order has its deadline still ahead.'}
          </p>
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

export function OrdersPage(): VNode {
  return (
    <>
      <header class="welcome">
        <h1>When will it arrive?</h1>
        <Search takesFocus />
      </header>
      <RiskList />
    </>
  );
}
