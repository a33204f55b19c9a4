import type { VNode } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import type { Eta } from '../../serve/schemas/eta.js';
import { formatChance, formatTime } from '../format.js';
import { Card } from '../parts.js';
import { instantOf } from '../shell/route.js';
import { isMissed, toneOfChance } from './answer.js';

interface Props {
  eta: Eta;
  deadline: string | null;
  picked?: string;
  onPick(time?: string): void;
}

/** A time as a `datetime-local` field holds it: on the viewer's clock, to the minute. */
function fieldValue(time: string): string {
  const at = new Date(time);
  return new Date(at.getTime() - at.getTimezoneOffset() * 60_000).toISOString().slice(0, 16);
}

function Answer({ eta, deadline }: Pick<Props, 'eta' | 'deadline'>): VNode {
  if (!eta.by) return <p class="hint">This order has no deadline. Pick a time to see the chance of arrival by then.</p>;
  const isDeadline = deadline !== null && Date.parse(deadline) === Date.parse(eta.by.time);
  const when = <strong>{formatTime(eta.by.time)}</strong>;
  if (isMissed(eta)) {
    return (
      <>
        <p class="value bad">{isDeadline ? 'Missed' : 'Already past'}</p>
        <p>
          It had not arrived by {isDeadline && 'the deadline, '}
          {when}.
        </p>
      </>
    );
  }
  return (
    <>
      <p class={`value ${toneOfChance(eta.by.probability)}`}>{formatChance(eta.by.probability)}</p>
      <p>
        chance that it arrives before {isDeadline && 'the deadline, '}
        {when}.
      </p>
    </>
  );
}

export function ChanceBy({ eta, deadline, picked, onPick }: Props): VNode {
  const field = useRef<HTMLInputElement>(null);
  const shown = picked ?? deadline;
  useEffect(() => {
    // A half-typed time reads as empty, and must not be overwritten under the specialist's fingers.
    if (field.current && field.current !== document.activeElement) field.current.value = shown ? fieldValue(shown) : '';
  }, [shown]);
  return (
    <Card title="Will it be in time?">
      <div class="chance" aria-live="polite">
        <Answer eta={eta} deadline={deadline} />
      </div>
      <label class="picker">
        <span class="hint">Needed by</span>
        <input ref={field} type="datetime-local" onInput={(event) => onPick(instantOf(event.currentTarget.value))} />
      </label>
      {picked && deadline && (
        <button type="button" class="quiet" onClick={() => onPick()}>
          Back to the deadline
        </button>
      )}
    </Card>
  );
}
