import type { VNode } from 'preact';
import type { Tone } from '../parts.js';
import type { Check } from './checks.js';

function headline(checks: Check[], isDataOld: boolean): [Tone, string] {
  if (isDataOld) return ['warn', 'This model needs a look: its data is old'];
  if (checks.some((check) => check.passed === false)) return ['warn', 'This model needs a look'];
  if (checks.some((check) => check.isDoubt)) return ['plain', 'The promises are close, but measurably off'];
  return checks[0].passed ? ['good', 'The promises hold'] : ['plain', 'Too few orders to tell'];
}

function sign({ passed, isDoubt }: Check): [Tone, symbol: string, name: string] {
  if (isDoubt) return ['warn', '~', 'In doubt'];
  if (passed === null) return ['plain', '–', 'Remark'];
  return passed ? ['good', '✓', 'Passed'] : ['warn', '!', 'Failed'];
}

export function Verdict({ checks, staleData }: { checks: Check[]; staleData?: string }): VNode {
  const [tone, title] = headline(checks, staleData !== undefined);
  const all: Check[] = staleData === undefined ? checks : [{ passed: false, text: staleData }, ...checks];
  const failedFirst = all.toSorted((a, b) => Number(b.passed === false) - Number(a.passed === false));
  return (
    <section class={`card verdict ${tone}`} aria-label="Verdict">
      <h2>{title}</h2>
      <ul>
        {failedFirst.map((check) => {
          const [signTone, symbol, name] = sign(check);
          return (
            <li key={check.text}>
              <span class={`sign ${signTone}`} role="img" aria-label={name}>
                {symbol}
              </span>
              {check.text}
            </li>
          );
        })}
      </ul>
    </section>
  );
}
