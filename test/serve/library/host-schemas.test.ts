import Fastify from 'fastify';
import { expect, it, onTestFinished } from 'vitest';
import { bywhenRoutes } from '../../../index.js';
import { SHOP, startApp } from '../../support/server.js';

// The app's own @fastify/swagger collects schemas by this hook, and would print a zod schema's innards as parameters.
it('shows no schema to the hooks of the app that it is mounted in', async () => {
  const { config } = await startApp();
  const host = Fastify();
  onTestFinished(() => host.close());
  const schemas = [];
  host.addHook('onRoute', ({ schema }) => void schemas.push(schema));
  await host.register(bywhenRoutes, { ...SHOP, orders: config.orders, models: config.models }).ready();
  expect(new Set(schemas)).toEqual(new Set([undefined]));
});
