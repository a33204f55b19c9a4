import type { VNode } from 'preact';
import type { Why as Explanation } from '../../serve/why/reasons.js';
import { get, orderPath } from '../api.js';
import { formatSpan, viewerTimeZone } from '../format.js';
import { Card } from '../parts.js';
import type { OrderRoute } from '../shell/route.js';
import { useReply } from '../shell/use-reply.js';

const MAX_REASONS = 4;
/** A reason that is smaller than this share of the bound is not worth reading out. */
const MIN_SHARE = 0.03;

export function Why({ id, alpha, timeZone = viewerTimeZone() }: OrderRoute): VNode | null {
  const load = (): Promise<Explanation> => get(`${orderPath(id)}/why`, { alpha, timeZone });
  const { data, error } = useReply(load, [id, alpha, timeZone]);
  if (error) return <p class="note plain">The reasons for this estimate cannot be shown. {error.detail}</p>;
  if (!data || data.typicalSeconds === null || data.boundSeconds === null) return null;
  const { typicalSeconds, boundSeconds, reasons } = data;
  const shown = reasons.filter(({ seconds }) => Math.abs(seconds) >= MIN_SHARE * boundSeconds).slice(0, MAX_REASONS);
  const hint = `A typical order is due within ${formatSpan(typicalSeconds)} of its placement, and this one within ${formatSpan(boundSeconds)}.`;
  return (
    <Card title="Why" hint={hint}>
      {shown.map(({ about, message }) => (
        <p key={about}>{message}</p>
      ))}
      {shown.length === 0 && <p>Nothing sets it apart.</p>}
    </Card>
  );
}
