import type { IncomingHttpHeaders as Headers } from 'node:http';
import type { FastifyInstance } from 'fastify';
import type { z } from 'zod';
import { BywhenError } from '../../core/errors.js';
import { MAX_BODY_BYTES } from '../limits.js';
import { parseInput } from '../schemas/inputs.js';
import { internalError } from './problems.js';

/** A write key may read too. */
export type Right = 'read' | 'write';

/** What our routes keep in Fastify's `config`. */
export interface RouteConfig {
  /** With `token`, the path is its own key. */
  bywhenAccess?: Right | 'public' | 'token';
  /** The route's name in metrics, such as `/orders/:id`. */
  bywhenRoute?: string;
}

type Defaulted = 'method' | 'access';
type Awaitable<Value> = Value | Promise<Value>;

/** One route: what Fastify runs and what the OpenAPI document says of it both come from this. */
export interface Endpoint<Params = unknown, Query = unknown, Body = unknown, Reply = unknown, Accepted = unknown> {
  method: 'GET' | 'PUT' | 'PATCH' | 'POST' | 'DELETE';
  /** In OpenAPI's form, such as `/orders/{id}`. */
  path: string;
  operationId: string;
  summary: string;
  access: Right | 'public';
  params?: z.ZodType<Params>;
  query?: z.ZodType<Query>;
  body?: z.ZodType<Body>;
  /** The request headers that the handler reads, by lower-case name, for the document. */
  documentedHeaders?: z.ZodType;
  /** For a handler that checks parts of the body itself: the whole, as the document gives it. */
  documentedBody?: z.ZodType;
  reply: z.ZodType<Reply>;
  /** Where a good reply has no body. */
  status?: 204;
  /** The reply that says 202: the request is kept, and takes effect later. */
  accepted?: z.ZodType<Accepted>;
  /** Where replies are not JSON. */
  replyType?: string;
  /** Where errors are not problem documents. */
  errorReply?: z.ZodType;
  handle(input: { params: Params; query: Query; body: Body; headers: Headers }): Awaitable<NoInfer<Reply | Accepted>>;
}

/**
 * Checks a handler against its schemas' types. Replies are not checked again at run time; the tests do that. Unless it
 * says otherwise, a route is a GET, a GET needs the right to read, and any other method the right to write.
 */
export function endpoint<Params, Query, Body, Reply, Accepted = never>(
  described: Omit<Endpoint<Params, Query, Body, Reply, Accepted>, Defaulted> & Partial<Pick<Endpoint, Defaulted>>,
): Endpoint {
  const { method = 'GET', access = method === 'GET' ? 'read' : 'write' } = described;
  return { ...described, method, access } as Endpoint;
}

/** Fastify writes a literal colon twice, and needs a pattern to end a parameter before one. */
function fastifyPath(path: string): string {
  return path
    .replaceAll(':', '::')
    .replace(/\{(\w+)\}(?=:)/g, ':$1(^[^:]+)')
    .replace(/\{(\w+)\}/g, ':$1');
}

/**
 * The schemas are not given to Fastify, so the routes depend on no validator, serializer or documentation plugin of
 * the app that they are mounted in. `under` is the part of each path that `app` already has as its prefix.
 */
export function addEndpoints(app: FastifyInstance, endpoints: Endpoint[], under = ''): void {
  for (const { method, path, access, params, query, body, status, accepted, replyType, handle } of endpoints) {
    app.route<{ Querystring: Record<string, unknown> }>({
      method,
      url: fastifyPath(path.slice(under.length)),
      bodyLimit: MAX_BODY_BYTES,
      config: { bywhenAccess: access, bywhenRoute: path.replace(/\{(\w+)\}/g, ':$1') } satisfies RouteConfig,
      async handler(request, reply) {
        if (replyType) reply.type(replyType);
        // jQuery and its kin add `_` to defeat caches.
        if (request.query._ !== undefined) delete request.query._;
        try {
          const answer = await handle({
            params: params && parseInput(params, request.params, 'The path'),
            query: query && parseInput(query, request.query, 'The query'),
            body: body && parseInput(body, request.body, 'The body'),
            headers: request.headers,
          });
          if (accepted?.safeParse(answer).success) reply.code(202);
          return status ? reply.code(status).send() : answer;
        } catch (error) {
          throw error instanceof BywhenError ? error : internalError(error);
        }
      },
    });
  }
}
