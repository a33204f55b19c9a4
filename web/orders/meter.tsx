import type { VNode } from 'preact';
import { formatChance } from '../format.js';
import { toneOfChance } from './read-answer.js';

export function Meter({ probability }: { probability: number }): VNode {
  return (
    <span class={`meter ${toneOfChance(probability)}`}>
      <span class="bar" style={{ '--share': `${100 * probability}%` }} />
      <strong>{formatChance(probability)}</strong>
    </span>
  );
}
