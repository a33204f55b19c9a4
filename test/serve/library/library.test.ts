import Fastify from 'fastify';
import { describe, expect, it, onTestFinished } from 'vitest';
import { BywhenError, bywhenRoutes, loadModel } from '../../../index.js';
import { publish } from '../../../models/stores/registry.js';
import { scratchFolder } from '../../support/cli.js';
import { aModel, NOW, NOW_MS, SHOP, startApp, until } from '../../support/server.js';

it('exports only what is promised', async () => {
  expect(Object.keys(await import('../../../index.js')).sort()).toEqual(['BywhenError', 'bywhenRoutes', 'loadModel']);
});

describe('loadModel', () => {
  it("gives the server's answer in process", async () => {
    const { config, read } = await startApp({
      model: aModel({ timeZone: SHOP.timeZone, trainedAt: '2999-01-01T00:00:00Z' }),
    });
    const model = await loadModel(config.models);
    const event = new Date('2026-03-12T14:00:00Z');
    const order = {
      id: 'A-1',
      placedAt: '2026-03-06T14:00:00Z',
      features: { seller_id: 's1', price: 40, event_at: event },
    };
    expect(model.eta(order, { alpha: 0.9, at: new Date(NOW), by: event })).toStrictEqual(
      await read('/orders/A-1/eta?alpha=0.9'),
    );
    expect(model.features).toEqual(SHOP.features);
  });

  it('loads an earlier version on request', async () => {
    const { config, models } = await startApp({ model: aModel({ version: 'v1' }) });
    await publish(models, aModel({ version: 'v2' }), NOW_MS);
    expect((await loadModel(config.models)).version).toBe('v2');
    expect((await loadModel(config.models, { version: 'v1' })).eta({}).modelVersion).toBe('v1');
  });

  it('throws coded errors', async () => {
    await expect(loadModel(scratchFolder())).rejects.toMatchObject({ code: 'no_model' });
    const model = await loadModel((await startApp()).config.models);
    expect(() => model.eta({}, { alpha: 80 })).toThrow(BywhenError);
    expect(() => model.eta({ placedAt: new Date('no') })).toThrow('"placedAt"');
    expect(() => model.eta({ features: { price: Number.NaN } })).toThrow('"features.price"');
  });
});

describe('bywhenRoutes', () => {
  async function mount(prepare) {
    const { config } = await startApp();
    const app = Fastify();
    onTestFinished(() => app.close());
    prepare(app, { ...SHOP, orders: config.orders, models: config.models });
    await app.ready();
    return app;
  }

  it("answers under a prefix, behind the app's hooks, and leaves the app as it was", async () => {
    const app = await mount((host, options) => {
      const refuse = () => {
        throw new Error('not for bywhen');
      };
      host.setValidatorCompiler(refuse).setSerializerCompiler(refuse);
      host.setErrorHandler((_error, _request, reply) => reply.code(418).send('ours'));
      host.setNotFoundHandler((_request, reply) => reply.code(404).send('not ours'));
      host.addHook('onRequest', async (request) => {
        if (request.headers.intruder) throw Object.assign(new Error('Sign in first'), { statusCode: 401 });
      });
      host.register(bywhenRoutes, { ...options, prefix: '/delivery' });
      host.post('/echo', async (request) => request.body);
      host.get('/fail', refuse);
    });
    await until(async () => expect((await app.inject('/delivery/orders/A-1/eta')).json().status).toBe('open'));
    expect((await app.inject('/delivery/v1/models/bywhen')).statusCode).toBe(200);
    expect((await app.inject('/delivery/orders/nope/eta')).json().code).toBe('order_not_found');
    expect((await app.inject('/delivery/openapi.json')).json().servers).toEqual([{ url: '/delivery' }]);
    for (const url of ['/delivery/model', '/delivery/v1/models/bywhen']) {
      expect((await app.inject({ url, headers: { intruder: '1' } })).body).toBe('ours');
    }
    expect((await app.inject('/fail')).body).toBe('ours');
    expect((await app.inject('/delivery/healthz')).body).toBe('not ours');
    const echo = await app.inject({
      method: 'POST',
      url: '/echo',
      payload: 'hi',
      headers: { 'content-type': 'text/plain' },
    });
    expect(echo.body).toBe('hi');
  });

  it('writes only where allowed, and can be mounted twice', async () => {
    const app = await mount((host, options) => {
      host.register(bywhenRoutes, options).register(bywhenRoutes, { ...options, prefix: '/admin', allowWrites: true });
    });
    const put = async (url) => (await app.inject({ method: 'PUT', url, payload: { placedAt: NOW } })).statusCode;
    expect([await put('/orders/x'), await put('/admin/orders/x')]).toEqual([404, 200]);
    expect((await app.inject('/orders/x')).json().placedAt).toBe(NOW);
  });

  it('refuses an option that it would ignore', async () => {
    const mounting = mount((host, options) => host.register(bywhenRoutes, { ...options, readKeys: ['k'] }));
    await expect(mounting).rejects.toThrow('readKeys');
  });
});
