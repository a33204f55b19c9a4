import { once } from 'node:events';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { expect, it, vi } from 'vitest';
import { orderStoreUnavailable } from '../../../orders/stores/errors.js';
import { problemSchema } from '../../../serve/schemas/replies.js';
import { startApp } from '../../support/server.js';

const json = { 'content-type': 'application/json' };

async function sendRaw(app, bytes) {
  const socket = connect(app.server.address().port, '127.0.0.1');
  await once(socket, 'connect');
  socket.write(bytes);
  return JSON.parse((await text(socket)).split('\r\n\r\n')[1]);
}

it('refuses bad bodies and routes with problem documents', async () => {
  const { send } = await startApp();
  const cases = [
    [['PUT', '/orders/x', '{"placedAt":', json], 400, 'bad_request'],
    [['PUT', '/orders/x', '', json], 400, 'bad_request'],
    [['PUT', '/orders/x'], 400, 'bad_request'],
    [['PUT', '/orders/x', '{"features":{"__proto__":{"a":1}}}', json], 400, 'bad_request'],
    [['POST', '/eta', `{"ids":[${'['.repeat(50_000)}${']'.repeat(50_000)}],"at":1}`, json], 400, 'bad_request'],
    [['POST', '/eta', 'ids=1', { 'content-type': 'text/plain' }], 415, 'unsupported_media_type'],
    [['POST', '/eta', { ids: ['x'.repeat(1024 * 1024)] }], 413, 'body_too_large'],
    [['GET', '/orders/gid://shop/Order/7/eta'], 404, 'route_not_found'],
    [['DELETE', '/model'], 404, 'route_not_found'],
  ];
  for (const [request, status, code] of cases) {
    const reply = await send(...request);
    expect(problemSchema.parse(reply.body)).toMatchObject({ status, code });
    expect([reply.status, reply.headers['content-type']]).toEqual([status, 'application/problem+json; charset=utf-8']);
  }
});

it('refuses what is not HTTP, too long, announced too large, or too slow', async () => {
  const { app } = await startApp();
  expect([app.server.requestTimeout, app.server.headersTimeout]).toEqual([10_000, 10_000]);
  await app.listen({ host: '127.0.0.1', port: 0 });
  const head = 'POST /eta HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\n';
  expect((await sendRaw(app, 'hello\r\n\r\n')).code).toBe('bad_request');
  expect((await sendRaw(app, `${head}Cookie: ${'x'.repeat(17_000)}\r\n\r\n`)).code).toBe('headers_too_large');
  expect((await sendRaw(app, `${head}Content-Length: 9999999999\r\n\r\n`)).code).toBe('body_too_large');
  Object.assign(app.server, { requestTimeout: 50, headersTimeout: 50 });
  expect((await sendRaw(app, `${head}Content-Length: 9\r\n\r\n{`)).code).toBe('request_timeout');
});

it('keeps the cause of a failure out of the reply, and logs it by request id', async () => {
  const { get, store, logs } = await startApp();
  const bug = Object.assign(new TypeError('broke at db.internal'), { client: { password: 'sesame' } });
  const failures = [
    [bug, 500, 'internal_error'],
    [orderStoreUnavailable('Cannot reach db.internal.'), 503, 'order_store_unavailable'],
  ];
  for (const [error, status, code] of failures) {
    vi.spyOn(store, 'get').mockRejectedValueOnce(error);
    const { body, headers } = await get('/orders/A-1/eta');
    expect(body).toMatchObject({ status, code });
    expect(JSON.stringify(body)).not.toMatch(/db\.internal|\.ts/);
    const cause = expect.stringContaining('db.internal');
    expect(logs).toContainEqual(expect.objectContaining({ reqId: headers['x-request-id'], cause }));
  }
  expect(JSON.stringify(logs)).not.toContain('sesame');
});
