import type { LinkReply } from '../../serve/routes/track.js';
import type { Eta, EtaDistribution, LiveModelReply, StoredOrder } from '../../serve/schemas/replies.js';
import { type ApiError, get, orderPath } from '../api.js';
import { setDayZone, viewerTimeZone } from '../format.js';
import type { OrderRoute } from '../shell/route.js';
import { chartEndMs, outlookAlpha } from './plots.js';

const CHART_POINTS = 80;

/** All that an order's page shows. */
export interface Forecast extends Pick<EtaDistribution, 'curve' | 'outlook'> {
  route: OrderRoute;
  order: StoredOrder;
  eta: Eta;
  /** Open, and neither lost nor on its way back. */
  isComing: boolean;
  link: string | undefined;
  languages: string[];
}

let server: LiveModelReply | undefined;
let areLinksOff = false;

/** What the order pages need to know of the server. It is asked for once. */
export async function loadServerFacts(): Promise<Pick<LiveModelReply, 'languages'>> {
  server ??= await get<LiveModelReply>('model');
  setDayZone(server.dayZone);
  return server;
}

function noLink(error: ApiError): undefined {
  areLinksOff = error.code === 'links_off';
  if (!areLinksOff) throw error;
}

export async function loadForecast(route: OrderRoute): Promise<Forecast> {
  const { id, alpha, by, locale, timeZone = viewerTimeZone() } = route;
  const path = orderPath(id);
  // First, so that an unknown order is called that even while there is no model.
  const order = await get<StoredOrder>(path);
  const eta = await get<Eta>(`${path}/eta`, { alpha, by, locale, timeZone });
  const closedAt = eta.cancelledAt ?? eta.deliveredAt;
  // A closed order is replayed to its last moment, for the timeline.
  const span = closedAt
    ? { at: new Date(Date.parse(closedAt) - 1).toISOString() }
    : { at: eta.asOf, until: new Date(chartEndMs(eta, [order.deadline, by])).toISOString() };
  const [{ curve, outlook }, link, { languages }] = await Promise.all([
    get<EtaDistribution>(`${path}/distribution`, { alpha: outlookAlpha(alpha), points: CHART_POINTS, ...span }),
    areLinksOff ? undefined : get<LinkReply>(`${path}/link`, { locale, timeZone }).catch(noLink),
    loadServerFacts(),
  ]);
  const isComing = eta.status === 'open' && eta.state !== 'lost' && eta.state !== 'returning';
  return { route, order, eta, isComing, curve, outlook, link: link?.url, languages };
}
