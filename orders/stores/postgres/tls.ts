import { existsSync, readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import type { ConnectionOptions } from 'node:tls';
import { badOrderStore } from '../errors.js';
import { badParameter, type PostgresUrl } from './url.js';

type UrlParameters = PostgresUrl['parameters'];

export interface TlsPlan {
  /** The ways to connect, in the order to try them; false is without TLS. */
  ways: (ConnectionOptions | false)[];
  /** Set for a mode under which bywhen 0.1 checked more than libpq does. */
  warning?: string;
}

const MODES = ['disable', 'allow', 'prefer', 'require', 'verify-ca', 'verify-full'];
/** The driver's own word for encryption with no check. */
const NO_VERIFY = 'no-verify';

function readPem(name: string, path: string | undefined): string | undefined {
  try {
    return path === undefined ? undefined : readFileSync(path, 'utf8');
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    throw badOrderStore(`The file "${path}", the "${name}" of the order store, cannot be read (${code}). Correct it.`);
  }
}

/** Undefined stands for the authorities that Node trusts. */
function authoritiesOf({ sslrootcert }: UrlParameters): string | undefined {
  if (sslrootcert === 'system') return undefined;
  const usual = join(homedir(), '.postgresql', 'root.crt');
  return readPem('sslrootcert', sslrootcert ?? (existsSync(usual) ? usual : undefined));
}

/** Where no mode is named, any other sign of TLS asks for the full check, as it does of the driver. */
function modeOf({ sslmode, ssl, sslrootcert, sslcert, sslkey, sslnegotiation }: UrlParameters): string {
  if (sslrootcert === 'system' && (sslmode ?? 'verify-full') !== 'verify-full') {
    throw badParameter('sslmode', 'verify-full with sslrootcert=system');
  }
  if (sslmode !== undefined) return sslmode;
  if (ssl === NO_VERIFY) return NO_VERIFY;
  if (ssl === '0' || ssl === 'false') return 'disable';
  return ssl || sslrootcert || sslcert || sslkey || sslnegotiation === 'direct' ? 'verify-full' : 'prefer';
}

/** Gives `sslmode` the meaning that it has in libpq. */
export function planTls(parameters: UrlParameters): TlsPlan {
  const mode = modeOf(parameters);
  if (mode === 'disable') return { ways: [false] };
  if (mode !== NO_VERIFY && !MODES.includes(mode)) throw badParameter('sslmode', `one of ${MODES.join(', ')}`);
  const { sslcert, sslkey, sslpassword, sslmode, uselibpqcompat } = parameters;
  const own = { cert: readPem('sslcert', sslcert), key: readPem('sslkey', sslkey), passphrase: sslpassword };
  if (mode === NO_VERIFY) return { ways: [{ ...own, rejectUnauthorized: false }] };
  const ca = authoritiesOf(parameters);
  // Anyone can get a certificate from a public authority, so against those only the name proves anything.
  if (mode === 'verify-full' || (mode === 'verify-ca' && ca === undefined)) {
    return { ways: [{ ...own, ca, rejectUnauthorized: true }] };
  }
  const tls = { ...own, ca, rejectUnauthorized: ca !== undefined, checkServerIdentity: () => undefined };
  const isOptional = mode === 'allow' || mode === 'prefer';
  const ways: TlsPlan['ways'] = isOptional ? [tls, false] : [tls];
  if (mode === 'allow') ways.reverse();
  if (sslmode === undefined || uselibpqcompat === 'true') return { ways };
  const unchecked = ca === undefined || isOptional ? 'certificate' : 'name';
  const remedy = 'Use sslmode=verify-full to check it as bywhen 0.1 did, or add uselibpqcompat=true to accept this.';
  return { ways, warning: `As in psql, sslmode=${mode} does not verify the database's ${unchecked}. ${remedy}` };
}
