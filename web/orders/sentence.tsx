import type { VNode } from 'preact';
import type { Eta } from '../../serve/schemas/eta.js';
import { formatPercent } from '../format.js';
import { CONFIDENCES } from '../shell/route.js';
import { CopyButton } from './copy-button.js';

interface Props {
  eta: Eta;
  isComing: boolean;
  alpha: number;
  onAlpha(alpha: number): void;
}

function Confidence({ alpha, onAlpha }: Pick<Props, 'alpha' | 'onAlpha'>): VNode {
  return (
    <div class="confidence" role="radiogroup" aria-labelledby="confidence">
      <span id="confidence" class="hint">
        Confidence
      </span>
      <div>
        {CONFIDENCES.map((level) => (
          <label key={level}>
            <input type="radio" name="confidence" checked={level === alpha} onChange={() => onAlpha(level)} />
            {formatPercent(level)}
          </label>
        ))}
      </div>
    </div>
  );
}

export function Sentence({ eta, isComing, alpha, onAlpha }: Props): VNode {
  return (
    <section class="card sentence" aria-label="What to tell the customer">
      <h2>Tell the customer</h2>
      <output>{eta.message}</output>
      <div class="actions">
        {isComing && <Confidence alpha={alpha} onAlpha={onAlpha} />}
        <CopyButton label="Copy sentence" text={eta.message} />
        <CopyButton label="Copy link for a colleague" text={location.href} look="plain" />
      </div>
      {isComing && eta.warnings.length > 0 && (
        <ul class="warnings" aria-label="Warnings">
          {eta.warnings.map(({ message }) => (
            <li key={message} class="note warn">
              {message}
            </li>
          ))}
        </ul>
      )}
    </section>
  );
}
