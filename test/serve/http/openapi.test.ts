import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { z } from 'zod';
import { NOW, startApp } from '../../support/server.js';

const BODIES = {
  putOrder: { placedAt: NOW, features: { price: 3 }, references: ['1Z'] },
  patchOrder: { features: { price: null } },
  addEvents: { event: 'shipped', at: NOW },
  addParcelEvents: { event: 'shipped', at: NOW },
  getEtas: { ids: ['A-1', 'nope'] },
  tfPredict: { instances: [{}] },
  tfPredictOfVersion: { inputs: { price: [1] } },
};
const QUERIES = { findOrder: '?id=a-1' };

it('describes replies that every route really gives', async () => {
  const { read, send } = await startApp({ settings: { linkSecret: 'a-secret-for-the-tests' } });
  const { paths } = await read('/openapi.json');
  const { version } = await read('/model');
  expect(Object.keys(paths)).toHaveLength(23);
  for (const [path, operations] of Object.entries(paths)) {
    for (const [method, { operationId, requestBody, responses }] of Object.entries(operations)) {
      const body = BODIES[operationId];
      await send('PUT', '/orders/A-1', BODIES.putOrder);
      const url =
        path.replace('{id}', 'A-1').replace('{parcel}', '1Z').replace('{version}', version) +
        (QUERIES[operationId] ?? '');
      const reply = await send(method, url, body);
      const [status] = Object.keys(responses);
      expect([operationId, reply.status]).toEqual([operationId, Number(status)]);
      if (body) z.fromJSONSchema(requestBody.content['application/json'].schema).parse(body);
      if (status === '204') expect(reply.body).toBe('');
      else z.fromJSONSchema(Object.values(responses[200].content)[0].schema).parse(reply.body);
    }
  }
});

it('gives parameters their types, and leaves replies open to new fields', async () => {
  const { read } = await startApp();
  const { parameters, responses } = (await read('/openapi.json')).paths['/orders/{id}/eta'].get;
  expect(parameters.map(({ name }) => name)).toEqual(['id', 'alpha', 'at', 'by', 'timeZone', 'locale']);
  expect(parameters[1].schema).toEqual({ type: 'number', exclusiveMinimum: 0, exclusiveMaximum: 1 });
  expect(JSON.stringify(responses)).not.toContain('"additionalProperties":false');
});

it('has every route in docs/api.md', async () => {
  const { read } = await startApp();
  const manual = readFileSync(new URL('../../../docs/api.md', import.meta.url), 'utf8');
  for (const [path, operations] of Object.entries((await read('/openapi.json')).paths)) {
    if (path.includes('{version}')) continue;
    for (const method of Object.keys(operations))
      expect(manual).toContain(`${method.toUpperCase()} ${path.replace(/\{(id|parcel)\}/, ':$1')}`);
  }
});
