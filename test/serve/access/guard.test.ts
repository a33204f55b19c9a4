import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { configSchema } from '../../../cli/config/schema.js';
import { Guard } from '../../../serve/access/guard.js';
import { scratchFolder } from '../../support/cli.js';
import { NOW, startApp } from '../../support/server.js';

const [READ, WRITE] = ['read-key-0123456789', 'write-key-0123456789'];
const keys = { readKeys: ['another-key-0123456789', READ], writeKeys: [WRITE] };
const bearer = (key) => ({ authorization: `Bearer ${key}` });

describe('addresses', () => {
  it('needs keys or an opt-out anywhere but on loopback', () => {
    const guard = (settings) => () => new Guard(configSchema.parse(settings));
    for (const host of ['0.0.0.0', '::', '10.1.2.3', '127.example.com']) {
      expect(guard({ host })).toThrow(expect.objectContaining({ code: 'keys_required' }));
      expect(guard({ host, ...keys })).not.toThrow();
      expect(guard({ host, allowAnonymous: true })).not.toThrow();
    }
    for (const host of ['127.0.0.1', 'localhost', '::1']) expect(guard({ host })).not.toThrow();
  });

  it('checks the Host header on loopback', async () => {
    const { get } = await startApp();
    for (const host of ['localhost:8080', '127.0.0.1', '[::1]:80', 'LOCALHOST.', 'app.localhost']) {
      expect([host, (await get('/model', { host })).status]).toEqual([host, 200]);
    }
    for (const host of ['evil.test', 'evil.test', 'localhost.evil.test:80', '127.0.0.1.evil.test', 'xlocalhost']) {
      expect([host, (await get('/model', { host })).body.code]).toEqual([host, 'host_not_allowed']);
    }
  });

  it('takes any Host behind keys, unless hosts are listed', async () => {
    const open = await startApp({ settings: keys });
    expect((await open.get('/model', { host: 'eta.shop.test', ...bearer(READ) })).status).toBe(200);
    const listed = await startApp({ settings: { ...keys, allowedHosts: ['ETA.shop.test'] } });
    expect((await listed.get('/model', { host: 'eta.shop.test:443', ...bearer(READ) })).status).toBe(200);
    expect((await listed.get('/model', { host: 'other.test', ...bearer(READ) })).status).toBe(403);
    expect((await listed.get('/readyz', { host: '10.0.0.7:8080' })).status).toBe(200);
  });
});

describe('API keys', () => {
  it('guard every documented route but the probes and the document, and writes need a write key', async () => {
    const { send, read } = await startApp({ settings: keys });
    const open = [];
    const writes = [];
    for (const [path, operations] of Object.entries((await read('/openapi.json')).paths)) {
      for (const method of Object.keys(operations)) {
        const statusWith = async (headers) =>
          (await send(method, path.replace(/\{\w+\}/, 'A-1'), undefined, headers)).status;
        if ((await statusWith({})) !== 401) open.push(path);
        if ((await statusWith(bearer(READ))) === 403) writes.push(method);
        expect([401, 403]).not.toContain(await statusWith(bearer(WRITE)));
      }
    }
    expect(open.sort()).toEqual(['/healthz', '/openapi.json', '/readyz']);
    expect(writes).toEqual(['put', 'patch', 'delete', 'post', 'post']);
    expect((await send('HEAD', '/orders/A-1/eta', undefined, { accept: '*/*' })).status).toBe(401);
  });

  it('refuse near misses, and reach neither a reply nor the log', async () => {
    const { get, send, logs } = await startApp({ settings: { ...keys, logLevel: 'debug' } });
    for (const authorization of [`Bearer ${READ}x`, `Bearer ${READ.slice(0, -1)}`, `Basic ${READ}`, READ, 'Bearer ']) {
      const { status, headers, body } = await get(`/model?key=${READ}`, { authorization });
      expect([status, headers['www-authenticate']]).toEqual([401, 'Bearer']);
      expect(JSON.stringify(body)).not.toContain('-key-');
    }
    expect((await get('/model', { authorization: `bearer ${READ}` })).status).toBe(200);
    expect((await send('PUT', '/orders/x', { placedAt: NOW }, bearer(WRITE))).status).toBe(200);
    expect(logs.filter(({ msg }) => msg === 'request')).toHaveLength(7);
    expect(JSON.stringify(logs)).not.toContain('-key-');
  });

  it('must be long enough, and a bad one is not repeated in the error', () => {
    const { error } = configSchema.safeParse({ readKeys: ['hunter2'] });
    expect(error.message).toContain('16 or more');
    expect(error.message).not.toContain('hunter2');
  });
});

it('serves the console without a key, under its policy, and nothing else from the disk', async () => {
  const consoleFolder = join(scratchFolder(), 'web');
  mkdirSync(consoleFolder);
  for (const name of ['index.html', 'console.js', 'notes.txt', '../secret.js'])
    writeFileSync(join(consoleFolder, name), name);
  const { get } = await startApp({ settings: keys, consoleFolder });
  const page = await get('/');
  expect([page.body, page.headers['content-type']]).toEqual(['index.html', 'text/html; charset=utf-8']);
  expect(page.headers['content-security-policy']).toMatch(/^default-src 'none'; script-src 'self';/);
  expect((await get('/assets/console.js')).body).toBe('console.js');
  for (const name of ['notes.txt', '..%2Fsecret.js'])
    expect((await get(`/assets/${name}`, bearer(READ))).status).toBe(404);
});

describe('CORS', () => {
  const origin = 'https://dashboard.shop.test';

  it('is off by default', async () => {
    const { get } = await startApp();
    expect((await get('/model', { origin })).headers).not.toHaveProperty('access-control-allow-origin');
  });

  it('lets a listed origin ask without a key first, and read a refusal', async () => {
    const { get, send } = await startApp({ settings: { ...keys, corsOrigins: [origin] } });
    const asking = { 'access-control-request-method': 'PATCH', 'access-control-request-headers': 'authorization' };
    expect(await send('OPTIONS', '/orders/A-1', undefined, { origin, ...asking })).toMatchObject({
      status: 204,
      headers: {
        'access-control-allow-origin': origin,
        'access-control-allow-headers': 'authorization',
        'access-control-allow-methods': expect.stringContaining('PATCH'),
      },
    });
    expect(await get('/model', { origin })).toMatchObject({
      status: 401,
      headers: { 'access-control-allow-origin': origin },
    });
    const other = await get('/model', { origin: `${origin}.evil.test`, ...bearer(READ) });
    expect(other.headers).not.toHaveProperty('access-control-allow-origin');
  });
});
