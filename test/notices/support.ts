import { once } from 'node:events';
import { createServer } from 'node:http';
import { Webhook } from 'standardwebhooks';
import { onTestFinished } from 'vitest';
import { noticeSettings } from '../../cli/config/notice-settings.js';
import { formatInstant } from '../../core/instants.js';

export const HOUR = 3_600_000;
export const DAY = 24 * HOUR;
export const START = Date.parse('2026-03-01T00:00:00Z');
export const SECRET = `whsec_${Buffer.alloc(32, 'a').toString('base64')}`;

export const RULES = noticeSettings.parse({}).notices;

/** The instant that lies so many days after START. */
export const day = (days) => formatInstant(START + days * DAY);

/** Times are in days after START. There is a deadline only if `chance` is given. */
export function assessment({
  at = 1,
  bound = 8,
  chance,
  deadline = chance === undefined ? null : 20,
  isOverdue = false,
  state = 'in_transit',
  ...rest
} = {}) {
  const quote = {
    asOf: day(at),
    alpha: 0.8,
    upperBound: day(bound),
    median: day((at + bound) / 2),
    window: { from: day(at), to: day(bound) },
    by: deadline === null ? null : { time: day(deadline), probability: chance ?? 1 },
    modelVersion: 'one',
    ...rest,
  };
  return { quote, state, customerMessage: `Expected by day ${bound}`, isOverdue };
}

/**
 * A webhook on loopback that verifies each request with the library of Standard Webhooks. `answer` gives the status,
 * or undefined to leave the request hanging.
 */
export async function startReceiver({ answer = () => 204, headers = {}, secret = SECRET } = {}) {
  const requests = [];
  const server = createServer(async (request, reply) => {
    const body = Buffer.concat(await request.toArray()).toString();
    const seen = { path: request.url, id: request.headers['webhook-id'] };
    try {
      seen.notice = new Webhook(secret).verify(body, request.headers);
    } catch (error) {
      seen.refusal = error.message;
    }
    requests.push(seen);
    const status = seen.notice ? answer(seen) : 401;
    if (status) reply.writeHead(status, { location: '/elsewhere', ...headers }).end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => new Promise((resolve) => server.close(resolve).closeAllConnections()));
  return { url: `http://127.0.0.1:${server.address().port}/hook`, requests };
}
