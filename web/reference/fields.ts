/** The parts of JSON Schema that the server's OpenAPI document uses. */
export interface Schema {
  $ref?: string;
  type?: string | string[];
  format?: string;
  description?: string;
  enum?: unknown[];
  const?: unknown;
  default?: unknown;
  required?: string[];
  properties?: Record<string, Schema>;
  items?: Schema;
  anyOf?: Schema[];
  oneOf?: Schema[];
}

/** One row of the reference. A nested field's name is its path, such as `warnings[].code`. */
export interface Field {
  name: string;
  type: string;
  description: string;
}

export type NamedSchemas = Record<string, Schema>;

/** Deep enough for every reply, and an end to a schema that contains itself. */
const MAX_DEPTH = 4;

function resolved(schema: Schema, named: NamedSchemas): Schema {
  return schema.$ref ? { ...named[schema.$ref.split('/').at(-1) ?? ''], ...schema } : schema;
}

function variantsOf(given: Schema, named: NamedSchemas): Schema[] {
  const schema = resolved(given, named);
  return (schema.anyOf ?? schema.oneOf)?.flatMap((variant) => variantsOf(variant, named)) ?? [schema];
}

function typeName(given: Schema, named: NamedSchemas, depth = 0): string {
  const names = variantsOf(given, named).flatMap((schema) => {
    const values = schema.enum ?? (schema.const === undefined ? undefined : [schema.const]);
    const own = values?.map((value) => JSON.stringify(value)) ?? [schema.type ?? 'any'].flat();
    return own.map((type) => {
      if (type === 'string' && schema.format === 'date-time') return 'time';
      if (type === 'string' && schema.format === 'date') return 'date';
      const isList = type === 'array' && schema.items && depth < MAX_DEPTH;
      return isList ? `list of ${typeName(schema.items ?? {}, named, depth + 1)}` : type;
    });
  });
  return [...new Set(names)].join(' | ');
}

function fieldOf(name: string, given: Schema, isOptional: boolean, named: NamedSchemas): Field {
  const schema = resolved(given, named);
  const text = schema.description ?? variantsOf(schema, named).find((variant) => variant.description)?.description;
  const fallback = schema.default === undefined ? undefined : `Default: ${JSON.stringify(schema.default)}`;
  const description = [text, fallback].filter(Boolean).join('. ');
  return { name, type: typeName(schema, named) + (isOptional ? ', optional' : ''), description };
}

/** Every field of a body, depth first. Where a body has several forms, it has the fields of them all, once each. */
export function fieldsOf(given: Schema, named: NamedSchemas, path = '', depth = 0): Field[] {
  if (depth > MAX_DEPTH) return [];
  const fields = variantsOf(given, named).flatMap((schema) => {
    if (schema.items) return fieldsOf(schema.items, named, `${path}[]`, depth + 1);
    return Object.entries(schema.properties ?? {}).flatMap(([key, inner]) => {
      const name = path ? `${path}.${key}` : key;
      return [fieldOf(name, inner, !schema.required?.includes(key), named), ...fieldsOf(inner, named, name, depth + 1)];
    });
  });
  return fields.filter((field, at) => fields.findIndex(({ name }) => name === field.name) === at);
}
