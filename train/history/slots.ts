import { categoryOf, slotOf } from '../../models/categories.js';
import { placeOf } from '../../models/encoder.js';
import { landmarkOf, stageOf } from '../../models/landmark.js';
import type { ColumnStore, TextColumn } from '../data/column-store.js';
import type { Moment } from '../data/moments.js';
import type { Tables } from '../fit/tables.js';
import type { Leg } from './legs.js';

/**
 * Numbers everything that has a history, in the order of the encoder's inputs: all orders together (slot 0), the
 * values of each category, and with events the stages and the places. A value that has none is at −1.
 */
export class Slots {
  /** The first slot of each of those lists, and last how many there are in all. */
  readonly starts = [0, 1];
  readonly lists: number;
  private readonly categories: { column: TextColumn; byCode: Int32Array }[];
  private readonly placesByCode: Int32Array;

  constructor(
    private readonly tables: Tables,
    columnStore: ColumnStore,
  ) {
    const { categories, journey } = tables;
    const sizes = categories.map(({ hashes }) => hashes.length);
    if (journey) sizes.push(journey.events.length + 1, journey.places.hashes.length);
    for (const size of sizes) this.starts.push(this.starts[this.starts.length - 1] + size);
    this.lists = this.starts.length - 1;
    const byCodeOf = (column: TextColumn, list: number, hashes: ArrayLike<number>): Int32Array =>
      Int32Array.from(column.known.keys(), (text) => this.slotIn(list, slotOf(text, hashes)));
    this.categories = categories.map(({ feature, hashes }, at) => {
      const column = columnStore.categories.get(feature) as TextColumn;
      return { column, byCode: byCodeOf(column, at + 1, hashes) };
    });
    this.placesByCode = byCodeOf(columnStore.events.places, categories.length + 2, journey?.places.hashes ?? []);
  }

  /** Writes a leg's slot in each list, from `offset` on. */
  ofLeg({ row, stage, place }: Leg, into: Int32Array, offset: number): void {
    const { categories, lists } = this;
    into[offset] = 0;
    for (let at = 0; at < categories.length; at++)
      into[offset + at + 1] = categories[at].byCode[categories[at].column.codes.at(row)];
    if (!this.tables.journey) return;
    into[offset + lists - 2] = this.slotIn(lists - 2, stage);
    into[offset + lists - 1] = place < 0 ? -1 : this.placesByCode[place];
  }

  ofMoment({ order, elapsedSeconds }: Moment): number[] {
    const { categories, journey } = this.tables;
    const places = [0, ...categories.map(({ feature, hashes }) => slotOf(categoryOf(order, feature), hashes))];
    if (journey) {
      const landmark = landmarkOf(order, elapsedSeconds, journey);
      places.push(stageOf(landmark, journey), slotOf(placeOf(landmark), journey.places.hashes));
    }
    return places.map((place, list) => this.slotIn(list, place));
  }

  private slotIn(list: number, place: number): number {
    return place < 0 ? -1 : this.starts[list] + place;
  }
}
