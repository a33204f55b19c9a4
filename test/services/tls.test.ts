import { rmSync } from 'node:fs';
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { Database } from '../../orders/stores/postgres/database.js';
import { makeCertificate } from '../support/certificates.js';
import { daemonFolder } from '../support/daemon.js';
import { startPostgres } from '../support/postgres.js';

const folder = daemonFolder('certificates');
const servers = {};
const urls = {};
const files = {};
beforeAll(async () => {
  for (const route of ['tls', 'direct']) {
    servers[route] = await startPostgres(route);
    urls[route] = new URL(await servers[route].newDatabase());
  }
  files.OURS = urls.tls.searchParams.get('sslrootcert');
  files.OTHER = makeCertificate(folder, 'other');
});
afterAll(async () => {
  for (const server of Object.values(servers)) await server.stop();
  rmSync(folder, { recursive: true });
});

/** Asks twice at once, so on two connections. */
async function outcomeOf(route, host, query, warn) {
  const { password, port } = urls[route];
  const filled = query.replace(/OURS|OTHER/, (name) => files[name]);
  const database = new Database(`postgres://bywhen:${password}@${host}:${port}/postgres?${filled}`, { warn });
  onTestFinished(() => database.close());
  const ask = () => database.query('SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()');
  return Promise.all([ask(), ask()]).then(
    ([{ rows }]) => (rows[0][0] ? 'encrypted' : 'in the clear'),
    ({ message }) => message,
  );
}

// The certificate names 127.0.0.1, and not localhost.
test.each([
  ['127.0.0.1', '', 'encrypted', 0],
  ['127.0.0.1', 'sslmode=disable', 'no encryption', 0],
  ['127.0.0.1', 'sslmode=allow', 'encrypted', 1],
  ['127.0.0.1', 'sslmode=prefer', 'encrypted', 1],
  ['127.0.0.1', 'sslmode=require', 'encrypted', 1],
  ['localhost', 'sslmode=require&sslrootcert=OURS', 'encrypted', 1],
  ['127.0.0.1', 'sslmode=require&sslrootcert=OTHER', 'not from a trusted authority', 1],
  ['localhost', 'sslmode=verify-ca&sslrootcert=OURS', 'encrypted', 1],
  ['127.0.0.1', 'sslmode=verify-ca&sslrootcert=OTHER', 'not from a trusted authority', 1],
  ['127.0.0.1', 'sslmode=verify-ca', 'sslrootcert=FILE', 0],
  ['127.0.0.1', 'sslmode=verify-full', 'sslrootcert=FILE', 0],
  ['127.0.0.1', 'sslmode=verify-full&sslrootcert=OURS', 'encrypted', 0],
  ['localhost', 'sslmode=verify-full&sslrootcert=OURS', 'a name that its certificate has', 0],
  ['localhost', 'sslrootcert=OURS', 'a name that its certificate has', 0],
  ['127.0.0.1', 'password=wrong', 'password authentication failed', 0],
])('under a private authority, %s with "%s": %s', async (host, query, outcome, warnings) => {
  const warn = vi.fn();
  expect(await outcomeOf('tls', host, query, warn)).toContain(outcome);
  expect(warn.mock.calls).toEqual(Array(warnings).fill([expect.stringContaining('verify-full')]));
});

test.each([
  ['sslmode=prefer', 'in the clear'],
  ['sslmode=allow', 'in the clear'],
  ['sslmode=require', 'Turn TLS on'],
  ['password=wrong', 'password authentication failed'],
])('with a server that has no TLS, "%s": %s', async (query, outcome) => {
  expect(await outcomeOf('direct', '127.0.0.1', query)).toContain(outcome);
});
