import { expect, it } from 'vitest';
import { aModel, anOrder, NOW_MS, startApp } from '../../support/server.js';

const BASE = '/v1/models/bywhen';
const VERSION = String(Date.parse('2026-03-08T02:00:00Z') / 1000);
const row = { placed_at: '2026-03-06T14:00:00Z', seller_id: 's1', price: 40, event_at: '2026-03-12T14:00:00Z' };

function expected(order, elapsedSeconds) {
  const model = aModel();
  return model.info.alphas.map((alpha) => model.distribution(order).boundSeconds(alpha, elapsedSeconds));
}

it('gives the status, under the live version in either form too', async () => {
  const { read } = await startApp();
  const status = { version: VERSION, state: 'AVAILABLE', status: { error_code: 'OK', error_message: '' } };
  for (const path of ['', `/versions/${VERSION}`, '/versions/20260308T020000Z-3fa9c1']) {
    expect(await read(BASE + path)).toEqual({ model_version_status: [status] });
  }
});

it('names its inputs and its output in the metadata', async () => {
  const { read } = await startApp();
  const { model_spec, metadata } = await read(`${BASE}/metadata`);
  const { inputs, outputs, method_name } = metadata.signature_def.signature_def.serving_default;
  expect(model_spec).toEqual({ name: 'bywhen', signature_name: '', version: VERSION });
  expect(Object.keys(inputs)).toEqual(['placed_at', 'elapsed_seconds', 'seller_id', 'price', 'event_at']);
  expect([inputs.price.dtype, inputs.event_at.dtype]).toEqual(['DT_DOUBLE', 'DT_STRING']);
  expect(outputs.quantiles.tensor_shape.dim.map(({ size }) => size)).toEqual(['-1', '21']);
  expect(method_name).toBe('tensorflow/serving/predict');
});

it('predicts in row form and in column form', async () => {
  const { send } = await startApp();
  const quantiles = [expected(anOrder('x'), 0), expected(anOrder('x'), 7200)];
  const rows = await send('POST', `${BASE}:predict`, { instances: [row, { ...row, elapsed_seconds: 7200 }] });
  expect(rows.body).toEqual({ predictions: quantiles });
  const columns = Object.fromEntries(Object.entries(row).map(([name, value]) => [name, [value, value]]));
  const body = { signature_name: 'serving_default', inputs: { ...columns, elapsed_seconds: [0, 7200] } };
  expect((await send('POST', `${BASE}/versions/${VERSION}:predict`, body)).body).toEqual({ outputs: quantiles });
});

it("takes curl's default media type, NaN and base64, as TensorFlow Serving does", async () => {
  const { send } = await startApp();
  const text =
    '{"instances": [{"price": NaN, "seller_id": {"b64": "czE="}}, {"price": -Infinity, "seller_id": "\\" NaN"}]}';
  const { body } = await send('POST', `${BASE}:predict`, text, { 'content-type': 'application/x-www-form-urlencoded' });
  const sellers = ['s1', '" NaN'];
  expect(body.predictions).toEqual(
    sellers.map((seller_id) => expected({ placedAtMs: NOW_MS, features: { seller_id } }, 0)),
  );
});

it('gives errors as {"error": text}', async () => {
  const { send } = await startApp();
  const cases = [
    [`${BASE}:predict`, { instances: [row], inputs: {} }, 400, 'either'],
    [`${BASE}:predict`, { instances: [row, { prize: 1 }] }, 400, '"instances.1.prize"'],
    [`${BASE}:predict`, { instances: [[1, 2]] }, 400, 'named inputs'],
    [`${BASE}:predict`, { instances: [{ elapsed_seconds: -1 }] }, 400, 'elapsed_seconds'],
    [`${BASE}:predict`, { instances: Array(1001).fill({}) }, 400, 'at most 1000'],
    [`${BASE}:predict`, { inputs: { price: [1, 2], seller_id: ['s1'] } }, 400, '"inputs.seller_id"'],
    [`${BASE}:predict`, { signature_name: 'other', instances: [] }, 400, 'signature_name'],
    [`${BASE}:predict`, `{"instances": "${'\\"'.repeat(400_000)}`, 400, 'JSON'],
    [`${BASE}/versions/1:predict`, { instances: [] }, 404, VERSION],
    ['/v1/models/half:predict', { instances: [] }, 404, 'Servable not found'],
  ];
  for (const [url, body, status, words] of cases) {
    const reply = await send('POST', url, body);
    expect([reply.status, reply.body]).toEqual([status, { error: expect.stringContaining(words) }]);
  }
});
