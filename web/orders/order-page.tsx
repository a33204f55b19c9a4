import type { VNode } from 'preact';
import type { Eta, EtaDistribution } from '../../serve/schemas/eta.js';
import type { StoredOrder } from '../../serve/schemas/order.js';
import { get, orderPath } from '../api.js';
import { Chart } from '../charts/chart.js';
import { formatSpan, viewerTimeZone } from '../format.js';
import { Badge, Card } from '../parts.js';
import { type OrderRoute, orderLink } from '../shell/route.js';
import { Trouble } from '../shell/trouble.js';
import { useReply } from '../shell/use-reply.js';
import { ChanceBy } from './chance-by.js';
import { Details } from './details.js';
import { arrivalPlot, chartEndMs, hasJump, outlookAlpha, outlookPlot } from './plots.js';
import { Search } from './search.js';
import { Sentence } from './sentence.js';
import { hasWarning } from './standing.js';

const CHART_POINTS = 80;

interface Forecast {
  order: StoredOrder;
  eta: Eta;
  distribution: EtaDistribution;
}

async function loadForecast({ id, alpha, by }: OrderRoute): Promise<Forecast> {
  const path = orderPath(id);
  // First, so that an unknown order is called that even while there is no model.
  const order = await get<StoredOrder>(path);
  const eta = await get<Eta>(`${path}/eta`, { alpha, by, timeZone: viewerTimeZone() });
  const until = new Date(chartEndMs(eta, [order.deadline, by])).toISOString();
  const charts = { alpha: outlookAlpha(alpha), points: CHART_POINTS, until };
  return { order, eta, distribution: await get(`${path}/distribution`, charts) };
}

function Status({ eta }: { eta: Eta }): VNode {
  if (eta.status === 'cancelled') return <Badge tone="plain">Cancelled</Badge>;
  if (eta.status === 'delivered') return <Badge tone="good">Delivered</Badge>;
  const waited = `waiting for ${formatSpan(eta.elapsedSeconds)}`;
  if (hasWarning(eta, 'overdue')) return <Badge tone="warn">Overdue · {waited}</Badge>;
  return <Badge tone="plain">Open · {waited}</Badge>;
}

function Answers({ order, route, eta, distribution }: Forecast & { route: OrderRoute }): VNode {
  const { curve, outlook } = distribution;
  const change = (choice: Partial<OrderRoute>): void => location.replace(orderLink({ ...route, ...choice }));
  const sentence = <Sentence eta={eta} alpha={route.alpha} onAlpha={(alpha) => change({ alpha })} />;
  if (!curve || !outlook) return sentence;
  const arrivalHint = hasWarning(eta, 'beyond_horizon')
    ? 'Past the longest wait on record, this curve is only a guess.'
    : 'How likely it is to have come by each time, given the wait so far.';
  const outlookHint = hasJump(outlook)
    ? 'Orders like this one come either quickly or much later.'
    : 'How the estimate moves while the order has not come.';
  return (
    <>
      <div class="answer">
        {sentence}
        <ChanceBy eta={eta} deadline={order.deadline} picked={route.by} onPick={(by) => change({ by })} />
      </div>
      <div class="pair">
        <Card title="Chance of arrival" hint={arrivalHint}>
          <Chart plot={arrivalPlot(curve, eta, order.deadline, route.by)} />
        </Card>
        <Card title="As the wait goes on" hint={outlookHint}>
          <Chart plot={outlookPlot(outlook, eta)} />
        </Card>
      </div>
    </>
  );
}

/** Without a model there is no forecast, but the order itself can still be shown. */
function OrderAlone({ id }: { id: string }): VNode | null {
  const { data: order } = useReply(() => get<StoredOrder>(orderPath(id)), [id]);
  return order ? <Details order={order} /> : null;
}

export function OrderPage(route: OrderRoute): VNode {
  const { data: forecast, error, isStale } = useReply(() => loadForecast(route), [route.id, route.alpha, route.by]);
  return (
    <>
      <header class="heading">
        <h1>Order {route.id}</h1>
        {forecast && <Status eta={forecast.eta} />}
        <Search />
      </header>
      {forecast ? (
        <div class="stack" aria-busy={isStale}>
          <Answers route={route} {...forecast} />
          <Details order={forecast.order} />
        </div>
      ) : (
        <Trouble error={error} />
      )}
      {error?.code === 'no_model' && <OrderAlone id={route.id} />}
    </>
  );
}
