import { writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { loadConfig } from '../../cli/config/load.js';
import { runCli, scratchFolder } from '../support/cli.js';

function fileWith(content, name = 'bywhen.config.json') {
  const path = join(scratchFolder(), name);
  writeFileSync(path, typeof content === 'string' || Buffer.isBuffer(content) ? content : JSON.stringify(content));
  return path;
}

test('a flag beats a variable, a profile, the file and the default, in that order', () => {
  const config = fileWith({
    port: 1,
    gate: { noiseMultiple: 4 },
    profiles: { live: { port: 2, gate: { minOrdersShare: 0.9 } } },
  });
  expect(loadConfig({ config: fileWith({}) }, {}).port).toBe(8080);
  expect(loadConfig({ config }, {}).port).toBe(1);
  expect(loadConfig({ config, profile: 'live' }, {})).toMatchObject({
    port: 2,
    gate: { noiseMultiple: 4, minOrdersShare: 0.9 },
  });
  expect(loadConfig({ config, profile: 'live' }, { BYWHEN_PORT: '3' }).port).toBe(3);
  expect(loadConfig({ config, profile: 'live', port: '4' }, { BYWHEN_PORT: '3' }).port).toBe(4);
});

test('a variable takes the type of its setting, and can come from a file', () => {
  const env = {
    BYWHEN_CONFIG: fileWith({}),
    BYWHEN_ALPHAS: '0.9, 0.5',
    BYWHEN_ALLOW_ANONYMOUS: 'true',
    BYWHEN_FEATURES: '{"price": "number"}',
    BYWHEN_S3_SECRET_ACCESS_KEY_FILE: fileWith('12345\n', 'secret'),
    BYWHEN_READ_KEYS_FILE: fileWith('aaaaaaaaaaaaaaaa\r\n1111111111111111\r\n', 'keys'),
  };
  expect(loadConfig({}, env)).toMatchObject({
    alphas: [0.5, 0.9],
    allowAnonymous: true,
    features: { price: 'number' },
    s3: { secretAccessKey: '12345' },
    readKeys: ['aaaaaaaaaaaaaaaa', '1111111111111111'],
  });
});

test('stores in the file lie beside it, and those in a flag under the working folder', () => {
  const config = fileWith({ models: 'kept' });
  expect(loadConfig({ config, orders: 'here.db' }, {})).toMatchObject({
    models: resolve(config, '../kept'),
    orders: resolve('here.db'),
  });
});

test.each(['utf8', 'utf16le'])('reads a file saved as %s with a byte-order mark', (encoding) => {
  expect(loadConfig({ config: fileWith(Buffer.from('\uFEFF{"port": 7}', encoding)) }, {}).port).toBe(7);
});

test.each([
  [{ timezone: 'UTC' }, {}, /Unknown key "timezone".*Did you mean "timeZone"/],
  [{ columns: { placed_at: 'x' } }, {}, /Unknown key "columns.placed_at".*Did you mean "placedAt"/],
  [{ profiles: { unused: { prot: 1 } } }, {}, /Unknown key "profiles.unused.prot".*Did you mean "port"/],
  [{ timeZone: 'Mars/Olympus' }, {}, /"timeZone".*IANA/],
  [{ features: { due: 'number' }, deadline: 'due' }, {}, /"deadline".*must be a time/],
  [{}, { BYWHEN_POLL: '10' }, /BYWHEN_POLL.*10s/],
  [{}, { BYWHEN_PROFILE: 'live' }, /no profile "live"/],
  [{}, { BYWHEN_ORDERS: 'a', BYWHEN_ORDERS_FILE: 'b' }, /Both BYWHEN_ORDERS and BYWHEN_ORDERS_FILE/],
])('%j with %j is refused, naming the cause', (content, env, message) => {
  expect(() => loadConfig({ config: fileWith(content) }, env)).toThrow(message);
});

test('a syntax error does not quote the file, which may hold a password', () => {
  const load = () => loadConfig({ config: fileWith('{"s3": {"secretAccessKey": hunter2}}') }, {});
  expect(load).toThrow(/as JSON/);
  expect(load).not.toThrow(/hunter/);
});

test('a wrong flag exits with 2, and names the likely one', async () => {
  expect(await runCli(['train', '--asof', 'x'], { cwd: scratchFolder() })).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('--as-of'),
  });
});
