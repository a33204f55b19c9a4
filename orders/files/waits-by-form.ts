import { DAY_MS, formatSpan, MINUTE_MS } from '../../core/spans.js';
import { medianOf, sorted } from '../../core/statistics.js';
import type { Order } from '../order.js';
import type { Field } from './field.js';
import { quote, type Row } from './table.js';
import { timeParts, writtenForm } from './values/time-parts.js';

const MIN_ORDERS = 3;
const KEPT_WAITS = 500;
/** Two systems may well serve a quick and a slow kind of order, but seldom this far apart. */
const WILD_RATIO = 8;

interface Form {
  example: string;
  hasClock: boolean;
  count: number;
  waits: number[];
}

export function formatWait(waitMs: number): string {
  return `${waitMs < 0 ? 'minus ' : ''}${formatSpan(Math.abs(waitMs))}`;
}

function differWildly(one: Form, other: Form): boolean {
  const graceMs = one.hasClock && other.hasClock ? MINUTE_MS : DAY_MS;
  const [shorterMs, longerMs] = sorted([medianOf(one.waits), medianOf(other.waits)]);
  return shorterMs < 0 ? longerMs >= 0 : longerMs > WILD_RATIO * (shorterMs + graceMs);
}

/** Notices when the wait depends on how a time is written, which means that one of the forms is misread. */
export class WaitsByForm {
  private readonly forms = new Map<number, Form>();

  constructor(
    private readonly field: Field,
    private readonly unit: string,
  ) {}

  get hasSeveralForms(): boolean {
    return this.field.times.writtenForms.size > 1;
  }

  add(rows: Row[], { placedAtMs, deliveredAtMs }: Order): void {
    if (deliveredAtMs === null || !this.hasSeveralForms) return;
    const text = String(this.field.content(rows[0]));
    const parts = timeParts(text);
    if (!parts) return;
    const key = writtenForm(text, parts);
    const example = `${quote(text)} (${this.unit} ${rows[0].line})`;
    const form = this.forms.get(key) ?? { example, hasClock: parts.clockMs !== undefined, count: 0, waits: [] };
    this.forms.set(key, form);
    if (form.count++ < KEPT_WAITS) form.waits.push(deliveredAtMs - placedAtMs);
  }

  get warning(): string | undefined {
    const forms = [...this.forms.values()].filter(({ count }) => count >= MIN_ORDERS);
    const [usual, ...others] = forms.sort((one, other) => other.count - one.count);
    const odd = others.find((form) => differWildly(usual, form));
    if (!odd) return undefined;
    const described = ({ waits, count, example }: Form): string =>
      `${formatWait(medianOf(waits))} for the ${count.toLocaleString('en-US')} orders written like ${example}`;
    const cause = `Column ${quote(this.field.name)} has times in two forms, whose waits differ wildly`;
    const remedy =
      'One form is probably misread, as after a spreadsheet. Export the file again in one form, and import that.';
    return `${cause}: typically ${described(usual)}, but ${described(odd)}. ${remedy}`;
  }
}
