import { memoize } from '../../core/memoize.js';
import type { Features } from '../../orders/order.js';

/** An order's place in the list: by tier, then by rising score, then by id. */
export type Rank = { tier: number; score: number; id: string };

/** `deadlineMs` and `chance`, which is of making it, are NaN for an order with no deadline. */
export type Traits = Rank & { stage: string; state: string; deadlineMs: number; chance: number };

export type Entry = Traits & { valueIn(feature: string): Features[string] | undefined };

const MAX_SHARED_TEXTS = 10_000;

/**
 * The ranked orders by id, in columns. As objects they would be two thirds of a server's heap, and every full garbage
 * collection would hold up lookups to visit them. NaN stands for a missing number.
 */
export class Entries {
  private readonly rows = new Map<string, number>();
  private readonly freeRows: number[] = [];
  /** A row's tier, score, deadline and chance, one after another. */
  private readonly numbers: number[] = [];
  private readonly stages: string[] = [];
  private readonly states: string[] = [];
  private readonly features = new Map<string, { numbers: number[]; texts: (string | undefined)[] }>();
  /** Each order comes with its own copy of a text, and thousands have the same one. */
  private readonly shared = memoize(MAX_SHARED_TEXTS, (text: string) => text);

  get size(): number {
    return this.rows.size;
  }

  set({ id, tier, score, deadlineMs, chance, stage, state }: Traits, features: Features): void {
    const row = this.rows.get(id) ?? this.freeRows.pop() ?? this.rows.size;
    this.rows.set(id, row);
    this.numbers.splice(4 * row, 4, tier, score, deadlineMs, chance);
    this.stages[row] = this.shared(stage);
    this.states[row] = state;
    for (const name in features) if (!this.features.has(name)) this.features.set(name, { numbers: [], texts: [] });
    for (const [name, { numbers, texts }] of this.features) {
      const value = features[name];
      if (typeof value === 'number' || row < numbers.length) numbers[row] = typeof value === 'number' ? value : NaN;
      if (typeof value === 'string' || row < texts.length)
        texts[row] = typeof value === 'string' ? this.shared(value) : undefined;
    }
  }

  delete(id: string): void {
    const row = this.rows.get(id);
    if (row !== undefined) this.freeRows.push(row);
    this.rows.delete(id);
  }

  /** It sees changes made meanwhile. An entry's `valueIn` holds only until the next change. */
  *[Symbol.iterator](): Iterator<Entry> {
    for (const [id, row] of this.rows) {
      const valueIn: Entry['valueIn'] = (feature) => {
        const { texts, numbers } = this.features.get(feature) ?? {};
        return texts?.[row] ?? (Number.isNaN(numbers?.[row]) ? undefined : numbers?.[row]);
      };
      const { numbers, stages, states } = this;
      const at = 4 * row;
      yield {
        id,
        tier: numbers[at],
        score: numbers[at + 1],
        deadlineMs: numbers[at + 2],
        chance: numbers[at + 3],
        stage: stages[row],
        state: states[row],
        valueIn,
      };
    }
  }
}
