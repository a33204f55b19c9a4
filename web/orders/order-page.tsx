import type { VNode } from 'preact';
import type { Eta, EtaDistribution } from '../../serve/schemas/eta.js';
import type { StoredOrder } from '../../serve/schemas/order.js';
import { get, orderPath, type Query } from '../api.js';
import { Chart } from '../charts/chart.js';
import { formatSpan, viewerTimeZone } from '../format.js';
import { Badge, Card } from '../parts.js';
import { type OrderRoute, orderLink } from '../shell/route.js';
import { Trouble } from '../shell/trouble.js';
import { useReply } from '../shell/use-reply.js';
import { hasWarning, StateBadge } from './answer.js';
import { ChanceBy } from './chance-by.js';
import { Details } from './details.js';
import { ForCustomer, loadLink } from './for-customer.js';
import { NotFound } from './not-found.js';
import { Notices } from './notices.js';
import { arrivalPlot, chartEndMs, hasJump, type Outlook, outlookAlpha, outlookPlot } from './plots.js';
import { Search } from './search.js';
import { Sentence } from './sentence.js';
import { loadServerFacts } from './server-facts.js';
import { Timeline } from './timeline.js';
import { Why } from './why.js';

const CHART_POINTS = 80;

interface Forecast {
  route: OrderRoute;
  order: StoredOrder;
  eta: Eta;
  distribution: EtaDistribution;
  link: string | undefined;
  languages: string[];
}

/** A closed order is replayed to its last moment, for the timeline. */
function chartQuery(order: StoredOrder, eta: Eta, { alpha, by }: OrderRoute): Query {
  const query = { alpha: outlookAlpha(alpha), points: CHART_POINTS };
  const closedAt = order.cancelledAt ?? order.deliveredAt;
  if (closedAt) return { ...query, at: new Date(Date.parse(closedAt) - 1).toISOString() };
  return { ...query, at: eta.asOf, until: new Date(chartEndMs(eta, [order.deadline, by])).toISOString() };
}

async function loadForecast(route: OrderRoute): Promise<Forecast> {
  const { id, alpha, by, locale, timeZone = viewerTimeZone() } = route;
  const path = orderPath(id);
  // First, so that an unknown order is called that even while there is no model.
  const order = await get<StoredOrder>(path);
  const eta = await get<Eta>(`${path}/eta`, { alpha, by, locale, timeZone });
  const [distribution, link, { languages }] = await Promise.all([
    get<EtaDistribution>(`${path}/distribution`, chartQuery(order, eta, route)),
    loadLink(route),
    loadServerFacts(),
  ]);
  return { route, order, eta, distribution, link, languages };
}

function Waiting({ eta }: { eta: Eta }): VNode {
  const [tone, name] = hasWarning(eta, 'overdue') ? (['warn', 'Overdue'] as const) : (['plain', 'Open'] as const);
  return <Badge tone={tone}>{`${name} · waiting for ${formatSpan(eta.elapsedSeconds)}`}</Badge>;
}

function outlookHint(outlook: Outlook, { lastEvent }: Eta): string {
  if (lastEvent) return 'How the estimate moves with the wait, and steps at each event.';
  return hasJump(outlook)
    ? 'Orders like this one come either quickly or much later.'
    : 'How the estimate moves while the order has not come.';
}

function Charts({ order, route, eta, distribution: { curve, outlook } }: Forecast): VNode | null {
  if (!curve || !outlook) return null;
  const arrivalHint = hasWarning(eta, 'beyond_horizon')
    ? 'Past the longest wait on record, this curve is only a guess.'
    : 'How likely it is to have come by each time, given the wait so far.';
  return (
    <div class="pair">
      <Card title="Chance of arrival" hint={arrivalHint}>
        <Chart plot={arrivalPlot(curve, eta, order.deadline, route.by)} />
      </Card>
      <Card title="As the wait goes on" hint={outlookHint(outlook, eta)}>
        <Chart plot={outlookPlot(outlook, eta)} />
      </Card>
    </div>
  );
}

function Answers(props: Forecast): VNode {
  const { order, route, eta, distribution, link, languages } = props;
  const change = (choice: Partial<OrderRoute>): void => location.replace(orderLink({ ...route, ...choice }));
  const isComing = eta.status === 'open' && eta.state !== 'lost' && eta.state !== 'returning';
  return (
    <>
      <div class={isComing ? 'answer' : undefined}>
        <Sentence eta={eta} isComing={isComing} alpha={route.alpha} onAlpha={(alpha) => change({ alpha })} />
        {isComing && <ChanceBy eta={eta} deadline={order.deadline} picked={route.by} onPick={(by) => change({ by })} />}
      </div>
      <ForCustomer
        customerMessage={eta.customerMessage}
        link={link}
        languages={languages}
        route={route}
        onChange={change}
      />
      {isComing && <Why {...route} />}
      <Timeline order={order} eta={eta} outlook={distribution.outlook} />
      <Notices id={route.id} />
      {isComing && <Charts {...props} />}
    </>
  );
}

/** Without a model there is no forecast, but the order itself can still be shown. */
function OrderAlone({ id }: { id: string }): VNode | null {
  const { data: order } = useReply(() => get<StoredOrder>(orderPath(id)), [id]);
  return order ? <Details order={order} /> : null;
}

export function OrderPage(route: OrderRoute): VNode {
  const { data: forecast, error, isStale } = useReply(() => loadForecast(route), [orderLink(route)]);
  return (
    <>
      <header class="heading">
        <h1>Order {route.id}</h1>
        {forecast && <StateBadge state={forecast.eta.state} />}
        {forecast?.eta.status === 'open' && <Waiting eta={forecast.eta} />}
        <Search />
      </header>
      {forecast && (
        <div class="stack" aria-busy={isStale}>
          <Answers {...forecast} route={route} />
          <Details order={forecast.order} />
        </div>
      )}
      {error?.code === 'order_not_found' ? (
        <NotFound route={route} error={error} />
      ) : (
        !forecast && <Trouble error={error} />
      )}
      {error?.code === 'no_model' && <OrderAlone id={route.id} />}
    </>
  );
}
