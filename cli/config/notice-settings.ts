import { z } from 'zod';
import { DEFAULT_TYPES, NOTICE_TYPES } from '../../notices/notice.js';
import { DEFAULT_NOTICE_STORE } from '../../notices/stores/open.js';
import { spanMs } from './values.js';

/** The sizes that Standard Webhooks allows a key. */
const SECRET_BYTES = { least: 24, most: 64 };
const MAX_TIMEOUT_MS = 120_000;

function isSecret(text: string): boolean {
  const key = text.replace(/^whsec_/, '');
  const bytes = Buffer.from(key, 'base64');
  return bytes.toString('base64') === key && bytes.length >= SECRET_BYTES.least && bytes.length <= SECRET_BYTES.most;
}

const SECRET_HINT = 'expected whsec_ and 24 to 64 bytes in base64, as from: echo whsec_$(openssl rand -base64 32)';
const secret = z.string().refine(isSecret, SECRET_HINT);

const webhookUrl = z
  .url({ protocol: /^https?$/, error: 'expected a URL such as https://shop.example.com/hooks/bywhen', abort: true })
  .refine((text) => {
    const { username, password } = new URL(text);
    return username === '' && password === '';
  }, 'it cannot hold a user or a password; have the receiver check the signature');

const positiveSpanMs = spanMs.refine((ms) => ms > 0, 'expected a span above 0s');

export const noticeSettings = z.strictObject({
  noticeStore: z.string().min(1).default(DEFAULT_NOTICE_STORE),
  notices: z
    .strictObject({
      types: z.array(z.enum(NOTICE_TYPES, `expected one of: ${NOTICE_TYPES.join(', ')}`)).default([...DEFAULT_TYPES]),
      slipShare: z.number().positive().default(0.25),
      minSlip: positiveSpanMs.prefault('10m'),
      burstShare: z.number().min(0).default(0.1),
      minBurst: z.int().min(2).default(20),
      stalledAfter: positiveSpanMs.prefault('36h'),
      keep: positiveSpanMs.prefault('90d'),
    })
    .prefault({}),
  webhook: z
    .strictObject({
      url: webhookUrl.optional(),
      /** Several while one is being rotated: each signs. */
      secret: z.union([secret, z.array(secret).min(1)], SECRET_HINT).optional(),
      timeout: positiveSpanMs.refine((ms) => ms <= MAX_TIMEOUT_MS, 'expected at most 2m').prefault('15s'),
    })
    .prefault({}),
});
