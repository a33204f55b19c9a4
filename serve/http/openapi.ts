import { z } from 'zod';
import { problemSchema } from '../schemas/replies.js';
import { type Endpoint, endpoint } from './endpoint.js';

/** Of the API, not of the package: within it, fields and routes are only ever added. */
const API_VERSION = '1';

const DESCRIPTION =
  'Delivery-time bounds that allow for the wait so far. Times are RFC 3339, and UTC in replies. ' +
  'Expect new fields and new warning codes. Where the server has API keys, send one as "Authorization: Bearer".';

type JsonSchema = z.core.JSONSchema.BaseSchema;

function jsonSchema(schema: z.ZodType): JsonSchema {
  // As input, an object that is not strict stays open to new fields.
  const { $schema: _, ...generated } = z.toJSONSchema(schema, {
    io: 'input',
    override: ({ jsonSchema: part }) => part.format && delete part.pattern,
  });
  return generated;
}

function content(schema: z.ZodType, type = 'application/json'): object {
  return { [type]: { schema: jsonSchema(schema) } };
}

function operation(described: Endpoint): object {
  const { operationId, summary, access, params, query, status, reply, replyType, accepted, errorReply } = described;
  const body = described.documentedBody ?? described.body;
  const problem = { 'application/problem+json': { schema: { $ref: '#/components/schemas/Problem' } } };
  const places = { path: params, query, header: described.documentedHeaders };
  const parameters = Object.entries(places).flatMap(([place, schema]) =>
    Object.entries((schema && jsonSchema(schema).properties) ?? {}).map(([name, field]) => {
      const { description, ...rest } = field as JsonSchema;
      return { name, in: place, required: place === 'path', description, schema: rest };
    }),
  );
  const done = status ? { description: 'Done' } : { description: 'The answer', content: content(reply, replyType) };
  return {
    operationId,
    summary,
    security: access === 'public' ? [] : undefined,
    parameters,
    requestBody: body && { required: true, content: content(body) },
    responses: {
      [status ?? 200]: done,
      202: accepted && { description: 'Kept for later', content: content(accepted) },
      default: { description: 'An error', content: errorReply ? content(errorReply) : problem },
    },
  };
}

function documentOf(endpoints: Endpoint[], prefix: string): Record<string, unknown> {
  const paths: Record<string, object> = {};
  for (const one of endpoints) paths[one.path] = { ...paths[one.path], [one.method.toLowerCase()]: operation(one) };
  return {
    openapi: '3.1.0',
    info: { title: 'bywhen', version: API_VERSION, description: DESCRIPTION },
    servers: [{ url: prefix || '/' }],
    security: [{ apiKey: [] }, {}],
    paths,
    components: {
      schemas: { Problem: jsonSchema(problemSchema) },
      securitySchemes: { apiKey: { type: 'http', scheme: 'bearer' } },
    },
  };
}

/** `GET /openapi.json`, generated from the zod schemas of `endpoints` when it is first asked for. */
export function openApiEndpoint(endpoints: Endpoint[], prefix: string): Endpoint {
  let document: Record<string, unknown> | undefined;
  const self: Endpoint = endpoint({
    path: '/openapi.json',
    operationId: 'getOpenApi',
    summary: 'This document',
    access: 'public',
    reply: z.record(z.string(), z.unknown()),
    handle() {
      document ??= documentOf([...endpoints, self], prefix);
      return document;
    },
  });
  return self;
}
