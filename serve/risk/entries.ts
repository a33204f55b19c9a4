import type { Features } from '../../orders/order.js';
import type { Traits } from './filter.js';

/** An order's place in the list: by tier, then by rising score, then by id. */
export interface Rank {
  tier: number;
  score: number;
  id: string;
}

export type Entry = Rank & Traits;

export type NewEntry = Omit<Entry, 'valueIn'> & { features: Features };

function unlessNaN(value: number | undefined): number | undefined {
  return Number.isNaN(value) ? undefined : value;
}

/**
 * The ranked orders by id, in columns. As objects they would be two thirds of a server's heap, and every full garbage
 * collection would hold up lookups to visit them. NaN stands for a missing number.
 */
export class Entries {
  private readonly rows = new Map<string, number>();
  private readonly freeRows: number[] = [];
  private readonly tiers: number[] = [];
  private readonly scores: number[] = [];
  private readonly deadlinesMs: number[] = [];
  private readonly chances: number[] = [];
  private readonly stages: string[] = [];
  private readonly states: string[] = [];
  private readonly features = new Map<string, { numbers: number[]; texts: (string | undefined)[] }>();

  get size(): number {
    return this.rows.size;
  }

  set({ id, tier, score, deadlineMs = Number.NaN, chance = Number.NaN, stage, state, features }: NewEntry): void {
    const row = this.rows.get(id) ?? this.freeRows.pop() ?? this.rows.size;
    this.rows.set(id, row);
    this.tiers[row] = tier;
    this.scores[row] = score;
    this.deadlinesMs[row] = deadlineMs;
    this.chances[row] = chance;
    this.stages[row] = stage;
    this.states[row] = state;
    for (const name in features) if (!this.features.has(name)) this.features.set(name, { numbers: [], texts: [] });
    for (const [name, { numbers, texts }] of this.features) {
      const value = features[name];
      if (typeof value === 'number' || row < numbers.length)
        numbers[row] = typeof value === 'number' ? value : Number.NaN;
      if (typeof value === 'string' || row < texts.length) texts[row] = typeof value === 'string' ? value : undefined;
    }
  }

  delete(id: string): void {
    const row = this.rows.get(id);
    if (row === undefined) return;
    this.rows.delete(id);
    this.freeRows.push(row);
  }

  /** It sees changes made meanwhile. An entry's `valueIn` holds only until the next change. */
  *[Symbol.iterator](): Iterator<Entry> {
    for (const [id, row] of this.rows) {
      yield {
        id,
        tier: this.tiers[row],
        score: this.scores[row],
        stage: this.stages[row],
        state: this.states[row],
        deadlineMs: unlessNaN(this.deadlinesMs[row]),
        chance: unlessNaN(this.chances[row]),
        valueIn: (feature) => {
          const column = this.features.get(feature);
          return column?.texts[row] ?? unlessNaN(column?.numbers[row]);
        },
      };
    }
  }
}
