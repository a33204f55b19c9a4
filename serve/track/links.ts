import { createHmac, timingSafeEqual } from 'node:crypto';
import { z } from 'zod';
import { BywhenError } from '../../core/errors.js';
import { SECOND_MS } from '../../core/spans.js';
import { Secrets } from '../access/secrets.js';
import type { Shop } from './page.js';

export const TRACK_PATH = '/track';

const TOKEN_FORMAT = 1;
/** Half of an HMAC-SHA256, which keeps the link short enough for a text message. */
const SIGNATURE_BYTES = 16;
const SECRET_HINT = 'expected 16 or more characters with no comma, such as the output of "openssl rand -hex 24"';

const secret = z.string(SECRET_HINT).regex(/^[^,\n]{16,}$/, SECRET_HINT);

/** One secret, or several of which the first signs and each verifies. */
export const linkSecretSchema = z.union([z.array(secret), secret.transform((one) => [one])], SECRET_HINT);

export interface LinkSettings {
  linkSecret: string[];
  /** In milliseconds. */
  linkLifetime: number;
  publicUrl?: string;
  frameOrigins: string[];
  shop: Shop;
}

/** Whose page a link opens, and how it is worded. */
export interface Link {
  orderId: string;
  locale?: string;
  timeZone?: string;
}

/** The id comes last, since it may hold anything. */
const PAYLOAD = new RegExp(`^${TOKEN_FORMAT} (\\d+) (\\S*) (\\S*) (.+)$`, 's');

function signature(payload: string, key: string): string {
  const digest = createHmac('sha256', key).update(`bywhen link ${payload}`).digest();
  return digest.subarray(0, SIGNATURE_BYTES).toString('base64url');
}

/** Makes and reads the links that customers get. Nothing is stored, so any replica with the secret can read one. */
export class Links {
  constructor(
    readonly settings: LinkSettings,
    readonly secrets = new Secrets(settings),
  ) {}

  /** `ownUrl` serves where no `publicUrl` is set. */
  make(
    { orderId, locale = '', timeZone = '' }: Link,
    nowMs: number,
    ownUrl: string,
  ): { url: string; expiresAtMs: number } {
    const [signing] = this.secrets.of('linkSecret');
    if (signing === undefined) {
      throw new BywhenError('links_off', 'input', 'Links for customers are off. Set "linkSecret" to turn them on.');
    }
    const { linkLifetime, publicUrl = ownUrl } = this.settings;
    const expiry = Math.ceil((nowMs + linkLifetime) / SECOND_MS);
    const payload = Buffer.from([TOKEN_FORMAT, expiry, locale, timeZone, orderId].join(' ')).toString('base64url');
    const token = `${payload}.${signature(payload, signing)}`;
    return { url: `${publicUrl.replace(/\/+$/, '')}${TRACK_PATH}/${token}`, expiresAtMs: expiry * SECOND_MS };
  }

  /** Undefined for an altered or expired token. Text is compared, since base64 spells the same bytes in several ways. */
  read(token: string, nowMs: number): Link | undefined {
    const [, payload, given] = /^([\w-]+)\.([\w-]{22})$/.exec(token) ?? [];
    const isSigned = (key: string): boolean =>
      timingSafeEqual(Buffer.from(signature(payload, key)), Buffer.from(given));
    if (!payload || !this.secrets.of('linkSecret').some(isSigned)) return undefined;
    const [, expiry, locale, timeZone, orderId] = PAYLOAD.exec(Buffer.from(payload, 'base64url').toString()) ?? [];
    if (!orderId || nowMs >= Number(expiry) * SECOND_MS) return undefined;
    return { orderId, locale: locale || undefined, timeZone: timeZone || undefined };
  }
}
