import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { CHECKOUT, type Launch } from '../child.js';

// Not imported, since its type declarations would bring the browser's globals into the whole project.
const require = createRequire(import.meta.url);
const { parse }: { parse(name: string, text: string): Promise<unknown> } = require('@cdktf/hcl2json');

/** What Nomad would take from the command line, Vault and the client machine. */
export interface Cluster {
  variables: Record<string, string>;
  /** Each Vault secret's values, by its path. */
  vault: Record<string, Record<string, string>>;
  /** The allocation's folder. */
  folder: string;
  port?: number;
}

/** hcl2json gives each block as a list, under each of its labels. */
type Labelled<T> = Record<string, T[]>;

interface Task {
  config: { args: string[] }[];
  env: Record<string, string>[];
  template: { destination: string; data: string }[];
}

export interface JobFile {
  variable: Labelled<{ default?: string | number }>;
  job: Labelled<{ group: Labelled<{ task: Labelled<Task> }> }>;
}

export async function readHcl(file: string, checkout = CHECKOUT): Promise<unknown> {
  return parse(file, readFileSync(join(checkout, 'deploy', file), 'utf8'));
}

export function readJob(name: 'serve' | 'train' | 'notify', checkout?: string): Promise<JobFile> {
  return readHcl(`${name}.nomad.hcl`, checkout) as Promise<JobFile>;
}

function known<T>(value: T | undefined, name: string): T {
  if (value === undefined) throw new Error(`The job needs ${name}, which it is not given.`);
  return value;
}

function withSecrets(text: string, vault: Cluster['vault']): string {
  const lookUp = /\{\{ with secret "(.+?)" \}\}\{\{ (?:or )?\.Data\.data\.(\w+) (?:"(.*?)" )?\}\}\{\{ end \}\}/g;
  return text.replace(lookUp, (_, path, key, fallback) =>
    known(vault[path]?.[key] ?? fallback, `the secret ${path} ${key}`),
  );
}

/** Does for one task what Nomad would: fills in its variables and renders its templates. */
export function prepareTask(
  file: JobFile,
  name: string,
  { variables, vault, folder, port }: Cluster,
): Required<Launch> {
  const [[{ group }]] = Object.values(file.job);
  const [task] = Object.values(group)[0][0].task[name];
  const runtime: Record<string, string | undefined> = {
    NOMAD_ALLOC_DIR: join(folder, 'alloc'),
    NOMAD_TASK_DIR: join(folder, name, 'local'),
    NOMAD_SECRETS_DIR: join(folder, name, 'secrets'),
    NOMAD_PORT_http: port?.toString(),
  };
  const evaluate = (expression: string): string => {
    const [, path] = /^file\((.+)\)$/.exec(expression) ?? [];
    if (path) return readFileSync(evaluate(path), 'utf8');
    const [, variable] = /^var\.(\w+)$/.exec(expression) ?? [];
    if (!variable) return known(runtime[expression], expression);
    const [declared] = known(file.variable[variable], `a declaration of ${expression}`);
    return String(known(variables[variable] ?? declared.default, expression));
  };
  const fill = (text: string): string => text.replace(/\$\{(.+?)\}/g, (_, expression) => evaluate(expression));
  for (const { destination, data } of task.template) {
    const path = join(folder, name, destination);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, withSecrets(fill(data), vault));
  }
  const env = Object.entries(task.env[0]).map(([key, value]) => [key, fill(value)]);
  return { args: task.config[0].args.map(fill), env: Object.fromEntries(env) };
}
