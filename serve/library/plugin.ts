import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import { BywhenError } from '../../core/errors.js';
import { openModelStore, type S3Options } from '../../models/stores/open.js';
import { openNoticeStore } from '../../notices/stores/open.js';
import { orderSchemaSettings } from '../../orders/schema.js';
import { openOrderStore } from '../../orders/stores/open.js';
import { DEFAULT_STALE_AFTER_MS } from '../answers/context.js';
import { addApi } from '../api.js';
import { localeTag } from '../schemas/inputs.js';
import { DEFAULT_POLL_MS, Service } from '../service.js';

/** Beside these, it takes the settings of bywhen.config.json that describe an order, such as `features`. */
export interface BywhenRoutesOptions extends z.input<typeof orderSchemaSettings> {
  /** A SQLite file or a `postgres://` URL. */
  orders: string;
  /** With Postgres: a table or view of your own to read, mapped by `columns`. */
  ordersTable?: string;
  /** With `ordersTable`: a table or view of events, mapped by `eventColumns`. */
  eventsTable?: string;
  /** With `ordersTable`: the SQLite file or `postgres://` URL in which `notify` keeps its notices. */
  noticeStore?: string;
  /** A folder or `s3://bucket/prefix`. */
  models: string;
  s3?: S3Options;
  /** A folder for the last good model; without one, nothing is cached. */
  modelCache?: string;
  pollMs?: number;
  staleAfterMs?: number;
  /** The language of the sentences, unless a request names another. */
  locale?: string;
  /** Adds the routes that change orders. They are off by default, because the plugin checks no keys: that is left to your app. */
  allowWrites?: boolean;
}

const text = z.string().min(1);

const optionsSchema = orderSchemaSettings.extend({
  orders: text,
  ordersTable: text.optional(),
  eventsTable: text.optional(),
  noticeStore: text.optional(),
  models: text,
  s3: z.custom<S3Options>().optional(),
  modelCache: text.optional(),
  pollMs: z.int32().positive().default(DEFAULT_POLL_MS),
  staleAfterMs: z.number().positive().default(DEFAULT_STALE_AFTER_MS),
  locale: localeTag.optional(),
  allowWrites: z.boolean().default(false),
  // Fastify's own, which it passes on.
  prefix: z.unknown().optional(),
  logLevel: z.unknown().optional(),
  logSerializers: z.unknown().optional(),
});

function parseOptions(options: unknown): z.output<typeof optionsSchema> {
  const parsed = optionsSchema.safeParse(options);
  if (parsed.success) return parsed.data;
  const causes = parsed.error.issues.map(({ path, message }) => [...path, message].join(': ')).join('; ');
  throw new BywhenError(
    'bad_config',
    'input',
    `The options of bywhenRoutes are not valid (${causes}). See docs/api.md.`,
  );
}

/** A Fastify plugin with the API's routes. Its parsers and error handler stay inside it, and it closes with the app. */
export async function bywhenRoutes(scope: FastifyInstance, options: BywhenRoutesOptions): Promise<void> {
  const settings = parseOptions(options);
  const {
    pollMs,
    staleAfterMs,
    locale,
    modelCache: cacheFolder,
    ordersTable: table,
    eventsTable,
    allowWrites,
  } = settings;
  const models = await openModelStore({ location: settings.models, s3: settings.s3 });
  const warn = (message: string): void => scope.log.warn(message);
  const orders = await openOrderStore({
    location: settings.orders,
    table,
    eventsTable,
    schema: settings,
    create: true,
    warn,
  });
  const notices = await openNoticeStore(settings);
  const service = new Service(
    { orders, models, notices, schema: settings, pollMs, staleAfterMs, locale, cacheFolder },
    scope.log,
  );
  addApi(scope, service, { allowWrites });
}
