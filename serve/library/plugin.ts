import type { FastifyInstance, RegisterOptions } from 'fastify';
import { z } from 'zod';
import { BywhenError } from '../../core/errors.js';
import type { S3Options } from '../../models/stores/model-store.js';
import { openModelStore } from '../../models/stores/open.js';
import { openNoticeStore } from '../../notices/stores/open.js';
import { orderSchemaSettings } from '../../orders/schema.js';
import { openOrderStore } from '../../orders/stores/open.js';
import { DEFAULT_STALE_AFTER_MS } from '../answers/context.js';
import { addApi } from '../api.js';
import { localeTag } from '../schemas/inputs.js';
import { DEFAULT_POLL_MS, Service } from '../service.js';

const text = z.string().min(1);

const optionsSchema = orderSchemaSettings.extend({
  /** A SQLite file or a `postgres://` URL. */
  orders: text,
  /** With Postgres: a table or view of your own to read, mapped by `columns`. */
  ordersTable: text.optional(),
  /** With `ordersTable`: a table or view of events, mapped by `eventColumns`. */
  eventsTable: text.optional(),
  /** With `ordersTable`: the SQLite file or `postgres://` URL in which `notify` keeps its notices. */
  noticeStore: text.optional(),
  /** A folder or `s3://bucket/prefix`. */
  models: text,
  s3: z.custom<S3Options>().optional(),
  /** A folder for the last good model; without one, nothing is cached. */
  modelCache: text.optional(),
  pollMs: z.int32().positive().default(DEFAULT_POLL_MS),
  staleAfterMs: z.number().positive().default(DEFAULT_STALE_AFTER_MS),
  /** The language of the sentences, unless a request names another. */
  locale: localeTag.optional(),
  /** Adds the routes that change orders. They are off by default, because the plugin checks no keys: that is left to your app. */
  allowWrites: z.boolean().default(false),
});

/** Beside its own, it takes the settings of bywhen.config.json that describe an order, such as `features`. */
export interface BywhenRoutesOptions extends z.input<typeof optionsSchema> {}

/** A Fastify plugin with the API's routes. Its parsers and error handler stay inside it, and it closes with the app. */
export async function bywhenRoutes(scope: FastifyInstance, options: BywhenRoutesOptions): Promise<void> {
  // Fastify passes on its own options too.
  const { prefix, logLevel, logSerializers, ...own } = options as RegisterOptions;
  const { data: schema, error } = optionsSchema.safeParse(own);
  if (error) {
    const causes = error.issues.map(({ path, message }) => [...path, message].join(': ')).join('; ');
    const message = `The options of bywhenRoutes are not valid (${causes}). See docs/api.md.`;
    throw new BywhenError('bad_config', 'input', message);
  }
  const { orders: location, ordersTable: table, eventsTable, modelCache: cacheFolder } = schema;
  const warn = (message: string): void => scope.log.warn(message);
  const models = await openModelStore({ location: schema.models, s3: schema.s3 });
  const orders = await openOrderStore({ location, table, eventsTable, schema, create: true, warn });
  const notices = await openNoticeStore(schema);
  const service = new Service({ ...schema, orders, models, notices, schema, cacheFolder }, scope.log);
  addApi(scope, service, { allowWrites: schema.allowWrites });
}
