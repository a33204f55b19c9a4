import { z } from 'zod';
import { DAY_MS } from '../../core/spans.js';
import { localeTag } from '../../serve/schemas/inputs.js';
import { linkSecretSchema } from '../../serve/track/links.js';
import { DEFAULT_LOCALE } from '../../serve/words/locale.js';
import { spanMs } from './values.js';

const positiveSpanMs = spanMs.refine((ms) => ms > 0 && ms < 2 ** 31, 'expected a span above 0s and under 24d');

const KEY_HINT = 'expected keys of 16 or more printable ASCII characters, such as the output of "openssl rand -hex 24"';

const apiKeysSchema = z.array(z.string(KEY_HINT).regex(/^[!-~]{16,}$/, KEY_HINT), KEY_HINT);

const origin = z
  .string()
  .refine(
    (text) => URL.canParse(text) && new URL(text).origin === text,
    'expected an origin such as https://dashboard.example.com, with no path',
  );

const publicUrl = z
  .string()
  .refine(
    (text) => /^https?:\/\/[^\s?#@]+$/i.test(text) && URL.canParse(text),
    'expected the address at which customers reach this server, such as https://track.example.com',
  );

const supportUrl = z.url({ protocol: /^(https?|mailto|tel)$/, error: 'expected an https:, mailto: or tel: address' });

export const serverSettings = z.strictObject({
  host: z.string().min(1).default('127.0.0.1'),
  port: z.int().min(0).max(65_535).default(8080),
  poll: positiveSpanMs.prefault('10s'),
  readKeys: apiKeysSchema.default([]),
  writeKeys: apiKeysSchema.default([]),
  allowAnonymous: z.boolean().default(false),
  allowedHosts: z.array(z.string().min(1)).default([]),
  corsOrigins: z.array(origin).default([]),
  linkSecret: linkSecretSchema.default([]),
  linkLifetime: spanMs
    .refine((ms) => ms > 0 && ms <= 3650 * DAY_MS, 'expected a span above 0s, of at most 3650d')
    .prefault('90d'),
  publicUrl: publicUrl.optional(),
  frameOrigins: z.array(origin).default([]),
  shop: z.strictObject({ name: z.string().min(1).optional(), supportUrl: supportUrl.optional() }).prefault({}),
  modelCache: z.string().min(1).default('.bywhen/cache'),
  staleAfter: spanMs.prefault('3d'),
  locale: localeTag.default(DEFAULT_LOCALE),
  drainDelay: spanMs.prefault('1s'),
  logLevel: z.enum(['debug', 'info', 'warn', 'error', 'silent']).default('info'),
});
