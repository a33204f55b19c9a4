import pg from 'pg';
import { isRefusedLogin, NO_TLS } from './connector.js';

const CERTIFICATE_CODES = /CERT|^UNABLE_TO_(GET|VERIFY)|^INVALID_(CA|PURPOSE)$/;

/** What to do about a failure of the driver or the server. */
export function remedyFor(error: unknown): string {
  const { code = '', message } = error as NodeJS.ErrnoException;
  if (code === 'ERR_TLS_CERT_ALTNAME_INVALID') {
    return 'Connect by a name that its certificate has, or use sslmode=verify-ca with sslrootcert.';
  }
  if (code === 'CERT_HAS_EXPIRED' || code === 'CERT_NOT_YET_VALID') {
    return "Renew the database's certificate, or correct this machine's clock.";
  }
  if (CERTIFICATE_CODES.test(code)) {
    return "Its certificate is not from a trusted authority: add sslrootcert=FILE to the URL, with your provider's bundle.";
  }
  if (message === NO_TLS) return 'Turn TLS on in the database or its pooler, or use sslmode=disable.';
  if (error instanceof pg.DatabaseError) {
    if (/unsupported startup parameter/i.test(message)) {
      return 'A pooler refuses that parameter: take it out of the URL, and set it with ALTER ROLE … SET.';
    }
    if (code === '25006') return 'That host only reads: name the primary, or add target_session_attrs=read-write.';
    // Classes 3D, 3F and 42: the database, the schema, and rights or names. PgBouncer has only words.
    if (isRefusedLogin(error) || /^(3D|3F|42)/.test(code) || message.includes('no such database')) {
      return "Check the URL, and the user's rights.";
    }
  }
  return 'Check that the database is up, reachable and not overloaded, and try again.';
}
