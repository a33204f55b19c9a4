import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { ACCOUNT } from './daemon.js';
import { requireProgram } from './programs.js';

/** Writes NAME.key and NAME.crt for the address 127.0.0.1, signed by `authority` or by itself. Gives the latter's path. */
export function makeCertificate(folder: string, name: string, authority?: string): string {
  const key = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256', '-nodes', '-keyout', `${name}.key`];
  const subject = ['-subj', `/CN=${name}`, '-addext', 'subjectAltName=IP:127.0.0.1'];
  const signer = authority ? ['-CA', `${authority}.crt`, '-CAkey', `${authority}.key`] : [];
  const args = ['req', '-x509', '-days', '2', ...key, ...subject, ...signer, '-out', `${name}.crt`];
  execFileSync(requireProgram('openssl'), args, { ...ACCOUNT, cwd: folder, stdio: 'pipe' });
  return join(folder, `${name}.crt`);
}
