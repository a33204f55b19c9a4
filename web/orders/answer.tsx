import type { VNode } from 'preact';
import type { Eta } from '../../serve/schemas/replies.js';
import { formatBound, formatChance } from '../format.js';
import { Badge, type Tone } from '../parts.js';

type Chance = Pick<Eta, 'by' | 'asOf'>;

export const STATES: Record<Eta['state'], [name: string, tone: Tone, isClosed?: true]> = {
  preparing: ['Preparing', 'plain'],
  in_transit: ['In transit', 'plain'],
  out_for_delivery: ['Out for delivery', 'plain'],
  failed_attempt: ['Failed attempt', 'warn'],
  exception: ['Held up', 'warn'],
  returning: ['Returning', 'bad'],
  lost: ['Lost', 'bad'],
  ready_for_pickup: ['Ready for pickup', 'good', true],
  delivered: ['Delivered', 'good', true],
  returned: ['Returned', 'plain', true],
  cancelled: ['Cancelled', 'plain', true],
};

export function stateBadge(state: Eta['state']): VNode {
  return <Badge tone={STATES[state][1]}>{STATES[state][0]}</Badge>;
}

export function hasWarning(eta: Eta, code: string): boolean {
  return eta.warnings.some((warning) => warning.code === code);
}

/** Whether the time that `by` asks about has already passed. */
export function isMissed({ by, asOf }: Chance): boolean {
  return by !== null && Date.parse(by.time) <= Date.parse(asOf);
}

export function toneOfChance(probability: number): Tone {
  if (probability >= 0.9) return 'good';
  return probability >= 0.6 ? 'warn' : 'bad';
}

export function boundOf({ window }: Pick<Eta, 'window'>): string {
  return window ? formatBound(window.to) : 'No date';
}

export function chanceCell({ by, asOf }: Chance): VNode | null {
  if (!by) return null;
  if (isMissed({ by, asOf })) return <Badge tone="bad">Missed</Badge>;
  return (
    <strong class={`row meter ${toneOfChance(by.probability)}`} style={{ '--at': `${100 * by.probability}%` }}>
      {formatChance(by.probability)}
    </strong>
  );
}
