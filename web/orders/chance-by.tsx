import type { VNode } from 'preact';
import { formatChance, formatTime } from '../format.js';
import { Button, Card, Field } from '../parts.js';
import { changeRoute, instantOf } from '../shell/route.js';
import { isMissed, toneOfChance } from './answer.js';
import type { Forecast } from './forecast.js';

/** A time as a `datetime-local` field holds it: on the viewer's clock, to the minute. */
function fieldValue(time: string | null): string {
  if (!time) return '';
  const at = new Date(time);
  return new Date(at.getTime() - at.getTimezoneOffset() * 60_000).toISOString().slice(0, 16);
}

function chanceInWords({ eta, order }: Forecast): [text: string, figure?: string] {
  if (!eta.by) return ['This order has no deadline. Pick a time to see the chance of arrival by then.'];
  const isDeadline = Date.parse(order.deadline ?? '') === Date.parse(eta.by.time);
  const when = `${isDeadline ? 'the deadline, ' : ''}${formatTime(eta.by.time)}`;
  if (isMissed(eta)) return [`It had not arrived by ${when}.`, isDeadline ? 'Missed' : 'Already past'];
  return [`chance that it arrives before ${when}.`, formatChance(eta.by.probability)];
}

export function ChanceBy(forecast: Forecast): VNode {
  const { eta, order, route } = forecast;
  const [text, figure] = chanceInWords(forecast);
  const pick = (time = ''): void => changeRoute(route, { by: instantOf(time) });
  const shown = fieldValue(route.by ?? order.deadline);
  return (
    <Card title="Will it be in time?">
      <div class="chance" aria-live="polite">
        {eta.by && <p class={`value ${toneOfChance(eta.by.probability)}`}>{figure}</p>}
        <p>{text}</p>
      </div>
      <Field
        label="Needed by"
        type="datetime-local"
        text={shown}
        onInput={(event) => pick(event.currentTarget.value)}
      />
      {route.by && order.deadline && <Button label="Back to the deadline" onClick={() => pick()} />}
    </Card>
  );
}
