import type { VNode } from 'preact';
import type { StoredOrder } from '../../serve/schemas/replies.js';
import { get, orderPath } from '../api.js';
import { Chart } from '../charts/chart.js';
import { formatSpan } from '../format.js';
import { Badge, Heading } from '../parts.js';
import type { OrderRoute } from '../shell/route.js';
import { Trouble } from '../shell/trouble.js';
import { useReply } from '../shell/use-reply.js';
import { hasWarning, stateBadge } from './answer.js';
import { ChanceBy } from './chance-by.js';
import { Details } from './details.js';
import { type Forecast, loadForecast } from './forecast.js';
import { NotFound } from './not-found.js';
import { Notices } from './notices.js';
import { arrivalPlot, hasJump, outlookPlot } from './plots.js';
import { Search } from './search.js';
import { ForCustomer, Sentence } from './sentences.js';
import { Timeline } from './timeline.js';
import { Why } from './why.js';

function Charts({ order, route, eta, curve, outlook }: Forecast): VNode | null {
  if (!curve || !outlook) return null;
  const arrivalHint = hasWarning(eta, 'beyond_horizon')
    ? 'Past the longest wait on record, this curve is only a guess.'
    : 'How likely it is to have come by each time, given the wait so far.';
  const outlookHint =
    !eta.lastEvent && hasJump(outlook)
      ? 'Orders like this one come either quickly or much later.'
      : 'How the estimate moves with the wait, and steps at each event.';
  return (
    <div class="pair">
      <Chart title="Chance of arrival" hint={arrivalHint} plot={arrivalPlot(curve, eta, order.deadline, route.by)} />
      <Chart title="As the wait goes on" hint={outlookHint} plot={outlookPlot(outlook, eta)} />
    </div>
  );
}

/** Without a model there is no forecast, but the order itself can still be shown. */
function OrderAlone({ id }: { id: string }): VNode | null {
  const { data: order } = useReply(() => get<StoredOrder>(orderPath(id)), [id]);
  return order ? <Details order={order} /> : null;
}

export function OrderPage(route: OrderRoute): VNode {
  const { data, error, isStale } = useReply(() => loadForecast(route), [route]);
  const forecast = data && { ...data, route };
  const isOverdue = data && hasWarning(data.eta, 'overdue');
  const isUnknown = error?.code === 'order_not_found';
  return (
    <>
      <Heading title={`Order ${route.id}`}>
        {data && stateBadge(data.eta.state)}
        {data?.isComing && (
          <Badge tone={isOverdue ? 'warn' : 'plain'}>
            {isOverdue ? 'Overdue' : 'Open'} · waiting for {formatSpan(data.eta.elapsedSeconds)}
          </Badge>
        )}
        <Search />
      </Heading>
      {forecast && (
        <div class="stack" aria-busy={isStale}>
          <div class="stack answer">
            <Sentence {...forecast} />
            {forecast.isComing && <ChanceBy {...forecast} />}
          </div>
          <ForCustomer {...forecast} />
          {forecast.isComing && <Why {...route} />}
          <Timeline {...forecast} />
          <Notices id={route.id} />
          {forecast.isComing && <Charts {...forecast} />}
          <Details order={forecast.order} />
        </div>
      )}
      {isUnknown ? <NotFound route={route} error={error} /> : !forecast && <Trouble error={error} />}
      {error?.code === 'no_model' && <OrderAlone id={route.id} />}
    </>
  );
}
