import type { Order } from '../order.js';
import type { Batches, ImportCounts, ImportOptions } from './order-store.js';
import { areSameOrders, areSameRows, type Given, type ImportRules, type Revisions } from './revisions.js';
import {
  escapeText,
  FROM_ROW,
  mayHaveReferences,
  type Row,
  type StoredEvent,
  toStoredEvent,
  unescapeText,
} from './rows.js';
import { type Change, type Checksum, Staging } from './staging.js';
import type { Tables } from './tables.js';

const NAMED_IDS = 5;

/** Runs `work` so that no other writer can change a staged order meanwhile, and makes what it wrote durable. */
export type Exclusively = (work: () => Promise<void>) => Promise<void>;

type Item = { id: string; given: Given; checksum?: number };

function noteId(ids: string[], storedId: string, step: 1 | -1): void {
  const id = unescapeText(storedId);
  if (step > 0 && ids.length < NAMED_IDS) ids.push(id);
  else if (step < 0 && ids.includes(id)) ids.splice(ids.indexOf(id), 1);
}

/**
 * One import. It works out its changes while others go on writing, then takes the lock, works out again the few whose
 * orders were changed meanwhile, and applies them all. So writers wait only for the rows that really change.
 */
export class Import {
  private readonly counts: ImportCounts = {
    ...{ added: 0, updated: 0, unchanged: 0, declined: 0, declinedIds: [] },
    ...{ newEvents: 0, unknownEvents: 0, unknownIds: [], unknownOrders: 0, parcelEvents: 0, heldEvents: 0 },
  };
  private readonly rules: ImportRules;

  constructor(
    private readonly tables: Tables,
    private readonly revisions: Revisions,
    private readonly options: ImportOptions,
  ) {
    const { replace = false, partial = false, events, asOfMs } = options;
    this.rules = {
      replacing: { orders: replace, events: replace && events !== undefined },
      isPartial: partial,
      asOfMs,
    };
  }

  async run(
    batches: Batches,
    exclusively: Exclusively,
    nowMs: number,
  ): Promise<{ counts: ImportCounts; usesReferences: boolean }> {
    const staging = await Staging.on(this.tables);
    try {
      await this.stageFiles(staging, batches);
    } finally {
      await staging.idle();
    }
    await exclusively(async () => {
      for await (const raced of staging.takeRaced()) {
        for (const [id, was, given] of raced) this.judge(id, was && JSON.parse(was), given, -1);
        await this.stage(
          staging,
          raced.map(([id, , given]) => ({ id, given })),
        );
      }
      await staging.apply(nowMs);
      const { added, updated, unchanged } = this.counts;
      if (added + updated + unchanged > 0 && !this.rules.isPartial) await this.tables.recordKinds();
    });
    // Rows that were passed over may have references too.
    const usesReferences = staging.usesReferences || this.tables.parts.hasChecksums === true;
    return { counts: { ...this.counts, parcelEvents: staging.parcelEvents }, usesReferences };
  }

  private async stageFiles(staging: Staging, batches: Batches): Promise<void> {
    const { events } = this.options;
    if (events) await staging.addEvents(events);
    // The database looks up one batch while the next is read from the file.
    let stagePrevious = async (): Promise<void> => {};
    for await (const orders of batches) {
      const ids = orders.map(({ id }) => escapeText(id));
      const theirs = events && (await staging.takeEvents(ids));
      await stagePrevious();
      const stored = staging.read(ids);
      const batch = ids.map(
        (id, at): Item => ({ id, given: this.givenOf(orders[at], theirs?.get(id)), checksum: orders[at].checksum }),
      );
      stagePrevious = () => this.stage(staging, batch, stored);
    }
    await stagePrevious();
    for await (const ids of staging.idsLeft()) {
      const theirs = await staging.takeEvents(ids);
      await this.stage(
        staging,
        ids.map((id) => ({ id, given: [null, [], theirs.get(id) ?? []] })),
      );
    }
  }

  private givenOf(order: Order, events: StoredEvent[] = []): Given {
    return [
      this.tables.codec.factsOf(order),
      order.events?.map((event) => toStoredEvent(event, FROM_ROW)) ?? [],
      events,
    ];
  }

  private async stage(
    staging: Staging,
    batch: Item[],
    stored = staging.read(batch.map(({ id }) => id)),
  ): Promise<void> {
    const found = await stored;
    const changes: Change[] = [];
    const checksums: Checksum[] = [];
    for (const { id, given, checksum } of batch) {
      const { row: known, text: was } = found.get(id) ?? {};
      const { declined } = this.counts;
      const row = this.judge(id, known, given, 1);
      if (checksum !== undefined && this.counts.declined === declined) checksums.push([id, checksum, row ? 1 : 0]);
      staging.usesReferences ||= mayHaveReferences(known) || mayHaveReferences(row);
      if (!row) continue;
      this.tables.checkFits(row);
      const isAsGiven = was === undefined && given[2].length === 0;
      changes.push([...(row as Required<Row>), was ?? null, isAsGiven ? null : JSON.stringify(given)]);
    }
    await staging.addChanges(changes, checksums);
  }

  /** Gives the row to write, if any, and counts it. A `step` of -1 takes that count back. */
  private judge(id: string, stored: Row | undefined, given: Given, step: 1 | -1): Row | undefined {
    const { counts } = this;
    const imported = this.revisions.imported(id, stored, given, this.rules);
    if (!imported) {
      counts.unknownEvents += step * given[2].length;
      if (given[0]) counts.unknownOrders += step;
      noteId(counts.unknownIds, id, step);
      return undefined;
    }
    const { row, isDeclined, newEvents } = imported;
    counts.newEvents += step * newEvents;
    if (isDeclined) {
      counts.declined += step;
      noteId(counts.declinedIds, id, step);
    }
    if (given[0] && !stored) counts.added += step;
    if (given[0] && stored) counts[areSameOrders(stored, row) ? 'unchanged' : 'updated'] += step;
    return stored && areSameRows(stored, row) ? undefined : row;
  }
}
