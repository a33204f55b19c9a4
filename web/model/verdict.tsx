import type { VNode } from 'preact';
import type { Tone } from '../parts.js';
import type { Check } from './checks.js';

function headline(checks: Check[]): [Tone, string] {
  if (checks.some((check) => check.passed === false)) return ['warn', 'This model needs a look'];
  return checks[0].passed ? ['good', 'The promises hold'] : ['plain', 'Too few orders to tell'];
}

function sign({ passed }: Check): [Tone, symbol: string, name: string] {
  if (passed === null) return ['plain', '–', 'Remark'];
  return passed ? ['good', '✓', 'Passed'] : ['warn', '!', 'Failed'];
}

export function Verdict({ checks }: { checks: Check[] }): VNode {
  const [tone, title] = headline(checks);
  const failedFirst = checks.toSorted((a, b) => Number(b.passed === false) - Number(a.passed === false));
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
