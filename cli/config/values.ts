import { z } from 'zod';
import { parseSpanMs } from '../../core/spans.js';

const SPAN_HINT = 'expected a span such as 10s, 30m, 12h or 7d';

/** A span written with its unit, read as milliseconds. */
export const spanMs = z.string(SPAN_HINT).transform(parseSpanMs).pipe(z.number(SPAN_HINT));
