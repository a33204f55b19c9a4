import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Daemon } from './daemon.js';
import { freePort } from './ports.js';
import { requireProgram } from './programs.js';

/** PgBouncer before the Postgres of `url`, in transaction mode and otherwise as shipped, for any user of that server. */
export async function startPgBouncer(folder: string, url: string): Promise<{ port: number; daemon: Daemon }> {
  const { username, password, port: serverPort } = new URL(url);
  const port = await freePort();
  const lines = [
    '[databases]',
    `* = host=127.0.0.1 port=${serverPort} auth_user=${username}`,
    '[pgbouncer]',
    'pool_mode = transaction',
    'listen_addr = 127.0.0.1',
    `listen_port = ${port}`,
    'unix_socket_dir =',
    'auth_type = scram-sha-256',
    'auth_file = users.txt',
  ];
  writeFileSync(join(folder, 'users.txt'), `"${username}" "${password}"\n`);
  writeFileSync(join(folder, 'pgbouncer.ini'), `${lines.join('\n')}\n`);
  const daemon = new Daemon(requireProgram('pgbouncer'), ['pgbouncer.ini'], folder, 'SIGKILL');
  return { port, daemon: await daemon.started((log) => log.includes('process up')) };
}
