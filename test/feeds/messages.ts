import { createHmac } from 'node:crypto';

export const SECRETS = { shopify: 'shopify-signing-key', easypost: 'sécret of EasyPost' };
export const FEEDS_ON = { shopify: { secret: SECRETS.shopify }, easypost: { secret: SECRETS.easypost } };
export const PERSONAL = { name: 'Placeholder Person', address1: '1 Example Street', phone: '555-0100' };

const iso = (atMs) => new Date(atMs).toISOString().replace('.000Z', 'Z');

/** Ids pass 2^53, so they are BigInts here and bare numbers in a message. */
export const textOf = (body) =>
  JSON.stringify(body, (_, value) => (typeof value === 'bigint' ? `<${value}>` : value)).replace(/"<(\d+)>"/g, '$1');

export const orderId = (n) => 9007199254740993000n + BigInt(n);
export const shopify = (topic, body) => ({ feed: 'shopify', headers: { 'x-shopify-topic': topic }, body });

export function order(n, placedAtMs, updatedAtMs = placedAtMs, more = {}) {
  return shopify(placedAtMs === updatedAtMs ? 'orders/create' : 'orders/updated', {
    ...{ id: orderId(n), name: `#${n}`, created_at: iso(placedAtMs), updated_at: iso(updatedAtMs) },
    ...{ email: 'person@example.com', shipping_address: { ...PERSONAL, province_code: 'KY' }, total_price: '40.00' },
    ...{ line_items: [{ sku: 'A', requires_shipping: true }], fulfillments: [], ...more },
  });
}

export function fulfillment(n, id, numbers, createdAtMs, updatedAtMs = createdAtMs, more = {}) {
  return shopify(createdAtMs === updatedAtMs ? 'fulfillments/create' : 'fulfillments/update', {
    ...{ id, order_id: orderId(n), status: 'success', created_at: iso(createdAtMs), updated_at: iso(updatedAtMs) },
    ...{ tracking_number: numbers[0] ?? null, tracking_numbers: numbers, destination: PERSONAL, ...more },
  });
}

export function scan(n, id, status, atMs, more = {}) {
  const body = {
    order_id: orderId(n),
    fulfillment_id: id,
    status,
    happened_at: iso(atMs),
    address1: PERSONAL.address1,
  };
  return shopify('fulfillment_events/create', { ...body, ...more });
}

/** Each scan is a status, a time and perhaps a city and a detail. */
export function tracker(code, scans, more = {}) {
  const details = scans.map(([status, atMs, city, detail]) => ({
    ...{ status, status_detail: detail, datetime: iso(atMs), tracking_location: { city } },
  }));
  const { status, status_detail, datetime } = details.at(-1) ?? {};
  const result = { object: 'Tracker', tracking_code: code, status, status_detail, updated_at: datetime };
  const body = { description: 'tracker.updated', mode: 'production' };
  const whole = { ...result, signed_by: PERSONAL.name, tracking_details: details, ...more };
  return { feed: 'easypost', headers: {}, body: { ...body, result: whole } };
}

export function signed({ feed, headers, body }, secret = SECRETS[feed]) {
  const text = typeof body === 'string' ? body : textOf(body);
  const hmac = createHmac('sha256', feed === 'shopify' ? secret : secret.normalize('NFKD')).update(text);
  const signature =
    feed === 'shopify'
      ? { 'x-shopify-hmac-sha256': hmac.digest('base64') }
      : { 'x-hmac-signature': `hmac-sha256-hex=${hmac.digest('hex')}` };
  return {
    path: `/feeds/${feed}`,
    body: text,
    headers: { 'content-type': 'application/json', ...headers, ...signature },
  };
}

export function shuffled(items, random) {
  return items
    .map((item) => [random(), item])
    .sort(([one], [other]) => one - other)
    .map(([, item]) => item);
}
