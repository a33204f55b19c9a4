import type { VNode } from 'preact';
import type { Tone } from '../parts.js';
import type { Check } from './checks.js';

const SIGNS: Record<Check[0], [Tone, symbol: string]> = {
  passed: ['good', '✓'],
  failed: ['warn', '!'],
  doubtful: ['warn', '~'],
  remark: ['plain', '–'],
};

function headline(marks: Check[0][]): [Tone, string] {
  if (marks.includes('failed')) return ['warn', 'This model needs a look'];
  if (marks.includes('doubtful')) return ['plain', 'The promises are close, but measurably off'];
  return marks[0] === 'passed' ? ['good', 'The promises hold'] : ['plain', 'Too few orders to tell'];
}

export function Verdict({ checks, staleData }: { checks: Check[]; staleData?: string }): VNode {
  const all: Check[] = staleData ? [['failed', staleData], ...checks] : checks;
  const [tone, title] = headline(all.map(([mark]) => mark));
  const failedFirst = all.toSorted(([a], [b]) => Number(b === 'failed') - Number(a === 'failed'));
  return (
    <section class={`card verdict ${tone}`} aria-label="Verdict">
      <h2 class="value">{staleData ? `${title}: its data is old` : title}</h2>
      {failedFirst.map(([mark, text]) => (
        <p key={text} class="row">
          <span class={`badge ${SIGNS[mark][0]}`} role="img" aria-label={mark}>
            {SIGNS[mark][1]}
          </span>
          {text}
        </p>
      ))}
    </section>
  );
}
