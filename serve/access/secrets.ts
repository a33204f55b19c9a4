import { hash, timingSafeEqual } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { BywhenError } from '../../core/errors.js';

/**
 * The settings that a running server reads again, on SIGHUP and when their files change. Each holds any number of
 * secrets, so that an old and a new one can overlap. deploy/serve.nomad.hcl has the same list.
 */
export const ROTATED_SETTINGS = [
  'readKeys',
  'writeKeys',
  'linkSecret',
  'feeds.shopify.secret',
  'feeds.easypost.secret',
] as const;

type SecretName = (typeof ROTATED_SETTINGS)[number];
type BySetting<Value> = Record<SecretName, Value>;

function bySetting<Value>(value: (name: SecretName) => Value): BySetting<Value> {
  return Object.fromEntries(ROTATED_SETTINGS.map((name) => [name, value(name)])) as BySetting<Value>;
}

/** A name is a path into the settings, with a dot between its steps. */
function secretsAt(settings: object, name: SecretName): string[] {
  const value = name.split('.').reduce<unknown>((inner, key) => (inner as Record<string, unknown>)?.[key], settings);
  return [value ?? []].flat() as string[];
}

function digest(secret: string): Buffer {
  return hash('sha256', secret, 'buffer');
}

/** The secrets in force. They are in private fields, which stay out of the log if this object ever gets there. */
export class Secrets {
  #values = bySetting<string[]>(() => []);
  #digests = bySetting<Buffer[]>(() => []);

  constructor(settings: object) {
    this.rotate(settings);
  }

  get hasApiKeys(): boolean {
    return this.of('readKeys').length + this.of('writeKeys').length > 0;
  }

  get counts(): BySetting<number> {
    return bySetting((name) => this.of(name).length);
  }

  /** Ask at each use, since they change. */
  of(name: SecretName): string[] {
    return this.#values[name];
  }

  /** Which of `names` hold `secret`. The time taken tells nothing of which one matched, or how nearly. */
  holding(secret: string, names: SecretName[]): SecretName[] {
    const given = digest(secret);
    return names.filter((name) => this.#digests[name].filter((known) => timingSafeEqual(known, given)).length > 0);
  }

  /** Says whether any changed. A server that had API keys never loses them all: a file caught empty must not open it. */
  rotate(settings: object): boolean {
    const values = bySetting((name) => secretsAt(settings, name));
    if (this.hasApiKeys && values.readKeys.length + values.writeKeys.length === 0) {
      const message = 'The new settings have no API keys. Put one back, or restart the server to run without them.';
      throw new BywhenError('keys_required', 'input', message);
    }
    if (isDeepStrictEqual(values, this.#values)) return false;
    this.#values = values;
    this.#digests = bySetting((name) => values[name].map(digest));
    return true;
  }
}
