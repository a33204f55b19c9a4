import type { VNode } from 'preact';
import { get } from '../api.js';
import { Card, Table } from '../parts.js';
import { Trouble } from '../shell/trouble.js';
import { useReply } from '../shell/use-reply.js';
import { type Field, fieldOf, fieldsOf, type NamedSchemas, type Schema } from './fields.js';

interface Body {
  description?: string;
  content?: Record<string, { schema?: Schema }>;
}

interface Operation {
  summary?: string;
  description?: string;
  tags?: string[];
  parameters?: { name: string; required?: boolean; description?: string; schema: Schema }[];
  requestBody?: Body;
  responses?: Record<string, Body>;
}

interface OpenApi {
  info: { version: string; description?: string };
  paths: Record<string, Record<string, Operation>>;
  components?: { schemas?: NamedSchemas };
}

type Endpoint = Operation & { method: string; path: string };

/** The document's prose is CommonMark, of which it uses only code spans. */
function Prose({ text }: { text?: string }): VNode {
  return <>{text?.split('`').map((part, at) => (at % 2 === 1 ? <code key={at}>{part}</code> : part))}</>;
}

function Fields({ title, fields }: { title: string; fields: Field[] }): VNode | null {
  if (fields.length === 0) return null;
  const rows = fields.map(({ name, type, isOptional, description }) => [
    <code key="name">{name}</code>,
    isOptional ? `${type}, optional` : type,
    <Prose key="meaning" text={description} />,
  ]);
  return (
    <>
      <h3>{title}</h3>
      <Table columns={['Name', 'Type', 'Meaning']} rows={rows} />
    </>
  );
}

function bodyFields(body: Body | undefined, named: NamedSchemas): Field[] {
  return fieldsOf(Object.values(body?.content ?? {})[0]?.schema ?? {}, named);
}

function Route({ endpoint, named }: { endpoint: Endpoint; named: NamedSchemas }): VNode {
  const { method, path, parameters = [], responses = {} } = endpoint;
  const parameterFields = parameters.map(({ name, required, description, schema }) =>
    fieldOf(name, { description, ...schema }, !required, named),
  );
  return (
    <details class="route">
      <summary>
        <span class={`badge ${method === 'get' ? 'good' : 'warn'}`}>{method.toUpperCase()}</span>
        <code>{path}</code>
        <span class="hint">{endpoint.summary}</span>
      </summary>
      {endpoint.description && (
        <p>
          <Prose text={endpoint.description} />
        </p>
      )}
      <Fields title="Parameters" fields={parameterFields} />
      <Fields title="Request body" fields={bodyFields(endpoint.requestBody, named)} />
      {Object.entries(responses).map(([status, body]) => (
        <Fields
          key={status}
          title={status === 'default' ? 'Errors' : `Reply ${status}`}
          fields={bodyFields(body, named)}
        />
      ))}
    </details>
  );
}

function Routes({ spec }: { spec: OpenApi }): VNode {
  const endpoints = Object.entries(spec.paths).flatMap(([path, operations]) =>
    Object.entries(operations).map(([method, operation]) => ({ ...operation, method, path })),
  );
  const groupOf = (endpoint: Endpoint): string => endpoint.tags?.[0] ?? 'Routes';
  return (
    <>
      <p class="intro">
        <Prose text={spec.info.description} />
      </p>
      {[...new Set(endpoints.map(groupOf))].map((group) => (
        <Card key={group} title={group}>
          {endpoints
            .filter((endpoint) => groupOf(endpoint) === group)
            .map((endpoint) => (
              <Route key={endpoint.method + endpoint.path} endpoint={endpoint} named={spec.components?.schemas ?? {}} />
            ))}
        </Card>
      ))}
    </>
  );
}

export function ReferencePage(): VNode {
  const { data: spec, error } = useReply(() => get<OpenApi>('openapi.json'), []);
  return (
    <>
      <header class="heading">
        <h1>API reference</h1>
        <p class="hint">
          Drawn from this server's <a href="openapi.json">OpenAPI document</a>.
        </p>
      </header>
      {spec ? <Routes spec={spec} /> : <Trouble error={error} />}
    </>
  );
}
