import { Zone } from '../../core/zone.js';
import type { FeatureKind } from '../order.js';
import { foldStatus } from '../statuses.js';
import type { Cell } from './table.js';
import { quantityOf, textOf, timeOf } from './values/cells.js';
import { type DurationUnit, parseDuration, timeAfter } from './values/durations.js';
import { type DecimalMark, NumberSurvey, parseNumber } from './values/numbers.js';
import { TimeSurvey } from './values/time-survey.js';
import { parseTime, type TimeForm } from './values/times.js';

const CONTENT_OF = { category: textOf, number: quantityOf, time: timeOf };

/** A column that is read. It is shown all its values, then its form is settled, and then it reads them. */
export class Field {
  readonly numbers = new NumberSurvey();
  readonly times = new TimeSurvey();
  mark: DecimalMark = 'point';
  form: TimeForm = { notation: 'text', order: 'day-first', isDateOnly: false, zone: Zone.named('UTC') };
  /** How many of its values have been read well. */
  readCount = 0;
  private readonly contentOf: (cell: Cell | undefined) => Cell | undefined;
  private readonly notYet: Set<string>;

  constructor(
    readonly name: string,
    readonly index: number,
    readonly kind: FeatureKind,
    notYet: string[] = [],
  ) {
    this.contentOf = CONTENT_OF[kind];
    this.notYet = new Set(kind === 'category' ? [] : notYet.map(foldStatus));
  }

  /** Undefined for an empty cell. */
  content(cells: Cell[]): Cell | undefined {
    const content = this.contentOf(cells[this.index]);
    return this.notYet.size > 0 && this.notYet.has(foldStatus(String(content))) ? undefined : content;
  }

  survey(cells: Cell[], place: () => string): void {
    const content = this.kind === 'category' ? undefined : this.content(cells);
    if (content === undefined) return;
    if (this.kind === 'number') this.numbers.add(content, place);
    else this.times.add(String(content), place);
  }

  /** Undefined if the content is not of this column's form. */
  parse(content: Cell, placedAtMs?: number): Cell | undefined {
    if (this.kind === 'category') return content;
    if (this.kind === 'time') return parseTime(String(content), this.form, placedAtMs);
    return typeof content === 'number' ? content : parseNumber(content, this.mark);
  }
}

/** A time that is written as how long after placement it came. */
export class DurationField extends Field {
  constructor(
    name: string,
    index: number,
    private readonly unit: DurationUnit,
    private readonly zone: Zone,
    notYet?: string[],
  ) {
    super(name, index, 'number', notYet);
  }

  override parse(content: Cell, placedAtMs?: number): Cell | undefined {
    const spanMs = parseDuration(String(content), this.unit, typeof content === 'number' ? 'point' : this.mark);
    if (spanMs === undefined || placedAtMs === undefined || !Number.isFinite(placedAtMs)) return undefined;
    return timeAfter(placedAtMs, spanMs, this.unit, this.zone);
  }
}
