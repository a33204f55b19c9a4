import type { VNode } from 'preact';
import { get } from '../api.js';
import { Badge, Card, Heading, Table } from '../parts.js';
import { Trouble } from '../shell/trouble.js';
import { useReply } from '../shell/use-reply.js';
import { type Field, fieldsOf, type NamedSchemas, type Schema } from './fields.js';

type Body = { content?: Record<string, { schema?: Schema }> };

interface Operation {
  summary?: string;
  description?: string;
  tags?: string[];
  parameters?: { name: string; required?: boolean; description?: string; schema: Schema }[];
  requestBody?: Body;
  responses?: Record<string, Body>;
}

interface OpenApi {
  info: { description?: string };
  paths: Record<string, Record<string, Operation>>;
  components?: { schemas?: NamedSchemas };
}

/** The document's prose is CommonMark, of which it uses only code spans. */
function prose(text = ''): (VNode | string)[] {
  return text.split('`').map((part, at) => (at % 2 === 1 ? <code key={at}>{part}</code> : part));
}

function fieldTable(title: string, fields: Field[]): VNode | null {
  const rows = fields.map(({ name, type, description }) => [<code key="name">{name}</code>, type, prose(description)]);
  if (rows.length === 0) return null;
  return (
    <>
      <h3>{title}</h3>
      <Table columns={['Name', 'Type', 'Meaning']} rows={rows} />
    </>
  );
}

function route(method: string, path: string, operation: Operation, named: NamedSchemas): VNode {
  const { summary, description, parameters = [], requestBody, responses = {} } = operation;
  const ofBody = (body?: Body): Field[] => fieldsOf(Object.values(body?.content ?? {})[0]?.schema ?? {}, named);
  const ofParameters = parameters.flatMap(({ name, required, description, schema }) =>
    fieldsOf({ properties: { [name]: { description, ...schema } }, required: required ? [name] : [] }, named),
  );
  return (
    <details class="route">
      <summary>
        <Badge tone={method === 'get' ? 'good' : 'warn'}>{method.toUpperCase()}</Badge>
        <code>{path}</code> <span class="hint">{summary}</span>
      </summary>
      {description && <p>{prose(description)}</p>}
      {fieldTable('Parameters', ofParameters)}
      {fieldTable('Request body', ofBody(requestBody))}
      {Object.entries(responses).map(([status, body]) =>
        fieldTable(status === 'default' ? 'Errors' : `Reply ${status}`, ofBody(body)),
      )}
    </details>
  );
}

export function ReferencePage(): VNode {
  const { data: spec, error } = useReply(() => get<OpenApi>('openapi.json'), []);
  const groups: Record<string, VNode[]> = {};
  for (const [path, operations] of Object.entries(spec?.paths ?? {})) {
    for (const [method, operation] of Object.entries(operations)) {
      const group = operation.tags?.[0] ?? 'Routes';
      groups[group] = [...(groups[group] ?? []), route(method, path, operation, spec?.components?.schemas ?? {})];
    }
  }
  return (
    <>
      <Heading title="API reference" hint={<a href="openapi.json">The OpenAPI document that it is drawn from</a>} />
      {spec ? (
        spec.info.description?.split(/\n+/).map((text) => <p key={text}>{prose(text)}</p>)
      ) : (
        <Trouble error={error} />
      )}
      {Object.entries(groups).map(([group, routes]) => (
        <Card key={group} title={group}>
          {routes}
        </Card>
      ))}
    </>
  );
}
