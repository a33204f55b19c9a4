import type { BywhenError } from '../../../core/errors.js';
import { badOrderStore } from '../errors.js';

export interface Host {
  /** A name, an address or a socket's folder. Like the port, it is left to the driver if the URL has none. */
  host: string | undefined;
  port: number | undefined;
}

/** A URL as libpq reads it. */
export interface PostgresUrl {
  /** Without its user, password and parameters. */
  location: string;
  hosts: Host[];
  /** By libpq's names, with the user, the password and `dbname` among them. */
  parameters: Record<string, string | undefined>;
}

const VARIABLES = {
  connect_timeout: 'PGCONNECT_TIMEOUT',
  sslcert: 'PGSSLCERT',
  sslkey: 'PGSSLKEY',
  sslmode: 'PGSSLMODE',
  sslrootcert: 'PGSSLROOTCERT',
  target_session_attrs: 'PGTARGETSESSIONATTRS',
};

/** An unescaped "/", "?" or "#" in a password ends the host early, so no "@" may come after the host. */
const URL_PARTS = /^\w+:\/\/(?:([^:/?#]*)(?::([^/?#]*))?@)?([^@/?#]*)(?:\/([^@?#]*))?(?:\?([^@#]*))?(?:#[^@]*)?$/;
const HOST_PARTS = /^(?:\[([\da-f:.]+)\]|([^:[\]\s]*))(?::(\d*))?$/i;

function unreadable(): BywhenError {
  const remedy = 'Write postgres://USER:PASSWORD@HOST:PORT/DATABASE, and percent-encode any "@/?#" within a part.';
  return badOrderStore(`The URL of the order store cannot be read. ${remedy}`);
}

export function badParameter(name: string, expected: string): BywhenError {
  return badOrderStore(`The "${name}" of the order store's URL must be ${expected}.`);
}

/** A "%" that starts no escape stands for itself. */
function decoded(text: string | undefined): string | undefined {
  try {
    return text ? decodeURIComponent(text) : undefined;
  } catch {
    return text;
  }
}

function portOf(text: string | undefined): number | undefined {
  if (!text) return undefined;
  if (/^\d+$/.test(text) && Number(text) <= 65_535) return Number(text);
  throw badParameter('port', 'a number up to 65535');
}

/** The parameters `host` and `port` come before the URL's own, and one port serves for all hosts. */
function hostsOf(authority: string, { host, port }: PostgresUrl['parameters']): Host[] {
  const written = authority.split(',').map((part) => {
    const match = HOST_PARTS.exec(part);
    if (!match) throw unreadable();
    return { name: decoded(match[1] ?? match[2]), port: match[3] };
  });
  const names = host ? host.split(',') : written.map((one) => one.name);
  const ports = port ? port.split(',') : written.map((one) => one.port);
  if (ports.length > 1 && ports.length !== names.length) throw badParameter('port', 'one number, or one for each host');
  return names.map((name, index) => ({ host: name, port: portOf(ports[ports.length > 1 ? index : 0]) }));
}

// biome-ignore lint/style/noProcessEnv: the driver reads PGHOST and its kin by itself, and these must count alike
export function parseUrl(url: string, env: NodeJS.ProcessEnv = process.env): PostgresUrl {
  const match = URL_PARTS.exec(url.trim());
  if (!match) throw unreadable();
  const [, user, password, authority, database, query] = match;
  const parameters = {
    ...Object.fromEntries(Object.entries(VARIABLES).map(([name, variable]) => [name, env[variable] || undefined])),
    user: decoded(user),
    password: decoded(password),
    dbname: decoded(database),
    ...Object.fromEntries([...new URLSearchParams(query)].filter(([, value]) => value !== '')),
  };
  const hosts = hostsOf(authority, parameters);
  return { location: `postgres://${authority}${database === undefined ? '' : `/${database}`}`, hosts, parameters };
}

/** The names in a `search_path`: in lower case, unless in double quotes. */
function schemasOf(path: string): string[] {
  const names = [...path.matchAll(/"((?:[^"]|"")*)"|[^\s,]+/g)];
  return names.map(([bare, quoted]) => quoted?.replaceAll('""', '"') ?? bare.toLowerCase());
}

/** Takes the choice of schemas out of `options`, since a pooler refuses it at the start of a connection. */
export function splitOptions(options = ''): { schemas: string[]; others: string | undefined } {
  let schemas: string[] = [];
  const others = options.replace(/(?<!\S)(?:-c\s*|--)search[_-]path=((?:\\.|[^\s\\])*)/gi, (_, path: string) => {
    schemas = schemasOf(path.replace(/\\(.)/g, '$1'));
    return '';
  });
  return { schemas, others: others.trim() || undefined };
}
