import iconv from 'iconv-lite';
import { z } from 'zod';
import { DAY_MS } from '../../core/spans.js';
import { feedSettings } from '../../feeds/settings.js';
import { recipeSchema } from '../../orders/files/computed-columns.js';
import { DECIMAL_MARKS } from '../../orders/files/values/numbers.js';
import { DATE_ORDERS } from '../../orders/files/values/times.js';
import { orderSchemaSettings, storedKinds } from '../../orders/schema.js';
import { localeTag } from '../../serve/schemas/inputs.js';
import { linkSecretSchema } from '../../serve/track/links.js';
import { DEFAULT_LOCALE } from '../../serve/words/locale.js';
import { trainingSettings } from '../../train/settings.js';
import { noticeSettings } from './notice-settings.js';
import { spanMs } from './values.js';

const text = z.string().min(1);

const KEY_HINT = 'expected keys of 16 or more printable ASCII characters, such as the output of "openssl rand -hex 24"';
const apiKeys = z.array(z.string(KEY_HINT).regex(/^[!-~]{16,}$/, KEY_HINT), KEY_HINT).default([]);

const isOrigin = (url: string): boolean => URL.canParse(url) && new URL(url).origin === url;
const origin = z.string().refine(isOrigin, 'expected an origin such as https://dashboard.example.com, with no path');

const isAddress = (url: string): boolean => /^https?:\/\/[^\s?#@]+$/i.test(url) && URL.canParse(url);
const ADDRESS_HINT = 'expected the address at which customers reach this server, such as https://track.example.com';

const supportUrl = z.url({ protocol: /^(https?|mailto|tel)$/, error: 'expected an https:, mailto: or tel: address' });

const s3Settings = z.strictObject({
  endpoint: z.url({ protocol: /^https?$/, error: 'expected a URL such as https://s3.example.com' }).optional(),
  region: text.optional(),
  accessKeyId: text.optional(),
  secretAccessKey: text.optional(),
  sessionToken: text.optional(),
  forcePathStyle: z.boolean().optional(),
  timeout: spanMs.pipe(z.number().positive('expected a span above 0s')).optional(),
});

const settings = z.strictObject({
  ...orderSchemaSettings.shape,
  maxBadShare: z.number().min(0).max(1).default(0.05),
  dateOrder: z.enum(DATE_ORDERS).optional(),
  decimalMark: z.enum(DECIMAL_MARKS).optional(),
  dateOnlyColumns: z.array(z.string()).optional(),
  notYet: z.array(z.string()).optional(),
  computedColumns: z.record(z.string().trim().min(1), recipeSchema).optional(),
  sheet: text.optional(),
  headerRow: z.number().int().min(1).optional(),
  encoding: z
    .string()
    .refine((name): boolean => iconv.encodingExists(name), 'expected a code page such as windows-1251')
    .optional(),
  orders: text.default('.bywhen/orders.db'),
  ordersTable: text.optional(),
  eventsTable: text.optional(),
  models: text.default('.bywhen/models'),
  keepVersions: z.int().min(1).default(30),
  s3: s3Settings.prefault({}),
  ...trainingSettings.shape,
  host: text.default('127.0.0.1'),
  port: z.int().min(0).max(65_535).default(8080),
  poll: spanMs.refine((ms) => ms > 0 && ms < 2 ** 31, 'expected a span above 0s and under 24d').prefault('10s'),
  readKeys: apiKeys,
  writeKeys: apiKeys,
  allowAnonymous: z.boolean().default(false),
  allowedHosts: z.array(text).default([]),
  corsOrigins: z.array(origin).default([]),
  linkSecret: linkSecretSchema.default([]),
  linkLifetime: spanMs
    .refine((ms) => ms > 0 && ms <= 3650 * DAY_MS, 'expected a span above 0s, of at most 3650d')
    .prefault('90d'),
  publicUrl: z.string().refine(isAddress, ADDRESS_HINT).optional(),
  frameOrigins: z.array(origin).default([]),
  shop: z.strictObject({ name: text.optional(), supportUrl: supportUrl.optional() }).prefault({}),
  modelCache: text.default('.bywhen/cache'),
  staleAfter: spanMs.prefault('3d'),
  locale: localeTag.default(DEFAULT_LOCALE),
  drainDelay: spanMs.prefault('1s'),
  logLevel: z.enum(['debug', 'info', 'warn', 'error', 'silent']).default('info'),
  ...noticeSettings.shape,
  feeds: feedSettings,
});

export const configSchema = settings
  .refine(
    ({ features, deadline }) => !Object.entries(features).some(([name, kind]) => name === deadline && kind !== 'time'),
    { path: ['deadline'], error: 'it must be a time, and "features" has it as another kind' },
  )
  .refine(
    (config) =>
      Object.values(config.feeds).every(({ features }) =>
        Object.keys(features).every((name) => name in storedKinds(config)),
      ),
    { path: ['feeds'], error: 'it maps a feature that "features" does not have' },
  );

export type Config = z.output<typeof configSchema>;
