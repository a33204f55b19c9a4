import type { VNode } from 'preact';
import type { Eta, EtaDistribution } from '../../serve/schemas/eta.js';
import type { StoredOrder } from '../../serve/schemas/order.js';
import { ApiError, get, orderPath } from '../api.js';
import { Chart } from '../charts/chart.js';
import { formatSpan, viewerTimeZone } from '../format.js';
import { Badge, Card } from '../parts.js';
import { type OrderRoute, orderLink } from '../shell/route.js';
import { Trouble } from '../shell/trouble.js';
import { useReply } from '../shell/use-reply.js';
import { ChanceBy } from './chance-by.js';
import { Details } from './details.js';
import { arrivalPlot, CHART_ALPHA, chartEndMs, outlookPlot } from './plots.js';
import { Search } from './search.js';
import { Sentence } from './sentence.js';
import { hasWarning } from './standing.js';

const CHART_POINTS = 80;

interface Forecast {
  eta: Eta;
  distribution: EtaDistribution;
}

async function loadForecast(order: StoredOrder, { alpha, by }: OrderRoute): Promise<Forecast> {
  const path = orderPath(order.orderId);
  const [eta, far] = await Promise.all([
    get<Eta>(`${path}/eta`, { alpha, by, timeZone: viewerTimeZone() }),
    get<Eta>(`${path}/eta`, { alpha: CHART_ALPHA }),
  ]);
  const until = new Date(chartEndMs(far, [order.deadline, by])).toISOString();
  return { eta, distribution: await get(`${path}/distribution`, { alpha, points: CHART_POINTS, until }) };
}

/** Without a model there is no forecast, but the order itself can still be shown. */
async function loadOrder(route: OrderRoute): Promise<{ order: StoredOrder; forecast: Forecast | ApiError }> {
  const order = await get<StoredOrder>(orderPath(route.id));
  try {
    return { order, forecast: await loadForecast(order, route) };
  } catch (error) {
    if (error instanceof ApiError && error.code === 'no_model') return { order, forecast: error };
    throw error;
  }
}

function Status({ order, eta }: { order: StoredOrder; eta?: Eta }): VNode {
  const status = eta?.status ?? order.status;
  if (status === 'cancelled') return <Badge tone="plain">Cancelled</Badge>;
  if (status === 'delivered') return <Badge tone="good">Delivered</Badge>;
  const waited = eta ? ` · waiting for ${formatSpan(eta.elapsedSeconds)}` : '';
  if (eta && hasWarning(eta, 'overdue')) return <Badge tone="warn">Overdue{waited}</Badge>;
  return <Badge tone="plain">Open{waited}</Badge>;
}

function Answers({ order, route, eta, distribution }: Forecast & { order: StoredOrder; route: OrderRoute }): VNode {
  const { curve, outlook } = distribution;
  const change = (choice: Partial<OrderRoute>): void => location.replace(orderLink({ ...route, ...choice }));
  const sentence = <Sentence eta={eta} alpha={route.alpha} onAlpha={(alpha) => change({ alpha })} />;
  if (!curve || !outlook) return sentence;
  return (
    <>
      <div class="answer">
        {sentence}
        <ChanceBy eta={eta} deadline={order.deadline} picked={route.by} onPick={(by) => change({ by })} />
      </div>
      <div class="pair">
        <Card title="Chance of arrival" hint="How likely it is to have come by each time, given the wait so far.">
          <Chart plot={arrivalPlot(curve, eta, order.deadline, route.by)} />
        </Card>
        <Card title="As the wait goes on" hint="A steep step means that it comes either quickly or much later.">
          <Chart plot={outlookPlot(outlook, eta)} />
        </Card>
      </div>
    </>
  );
}

export function OrderPage(route: OrderRoute): VNode {
  const { data, error, isStale } = useReply(() => loadOrder(route), [route.id, route.alpha, route.by]);
  const forecast = data?.forecast instanceof ApiError ? undefined : data?.forecast;
  return (
    <>
      <header class="heading">
        <h1>Order {route.id}</h1>
        {data && <Status order={data.order} eta={forecast?.eta} />}
        <Search />
      </header>
      {data && forecast ? (
        <div class="stack" aria-busy={isStale}>
          <Answers order={data.order} route={route} {...forecast} />
        </div>
      ) : (
        <Trouble error={data?.forecast instanceof ApiError ? data.forecast : error} />
      )}
      {data && <Details order={data.order} />}
    </>
  );
}
