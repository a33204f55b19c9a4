import { setTimeout as sleep } from 'node:timers/promises';
import autocannon from 'autocannon';
import { Connection, requestsOf } from './connection.js';
import type { Target } from './target.js';

/** Told of each reply, or of its failure, with the time that it took. */
export type OnReply = (isGood: boolean, latencyMs: number) => void;

const SATURATING_CONNECTIONS = 50;
const PACED_CONNECTIONS = 100;
const NO_END_SECONDS = 86_400;

/** Gives the target's requests in turn, without end. */
function requestSource(target: Target): () => Buffer {
  const requests = requestsOf(target);
  let sent = 0;
  return () => requests[sent++ % requests.length];
}

/** As fast as it answers, until `stop`. */
export async function saturate(target: Target, onReply: OnReply, stop: AbortSignal): Promise<void> {
  const next = requestSource(target);
  const keepAsking = (connection: Connection, done: () => void): void => {
    let sentAtMs = 0;
    const ask = (): void => {
      sentAtMs = performance.now();
      connection.ask(next(), onAnswer);
    };
    const onAnswer = (isGood: boolean): void => {
      onReply(isGood, performance.now() - sentAtMs);
      if (!stop.aborted) ask();
      else done();
    };
    ask();
  };
  const connections = Array.from({ length: SATURATING_CONNECTIONS }, () => new Connection(new URL(target.url)));
  await Promise.all(connections.map((connection) => new Promise<void>((done) => keepAsking(connection, done))));
  for (const connection of connections) connection.close();
}

/** The same by autocannon, with its requests built beforehand. */
export function cannonade({ url, headers, paths }: Target, onReply: OnReply, stop: AbortSignal): Promise<void> {
  const each = Math.ceil(paths.length / SATURATING_CONNECTIONS);
  let next = 0;
  const setupClient = (client: autocannon.Client): void => {
    client.setRequests(Array.from({ length: each }, () => ({ path: paths[next++ % paths.length], headers })));
  };
  const options = { url, headers, connections: SATURATING_CONNECTIONS, duration: NO_END_SECONDS, setupClient };
  return new Promise((resolve, reject) => {
    const instance = autocannon(options, (error) => (error ? reject(error) : resolve()));
    instance.on('response', (_client, status, _bytes, elapsedMs) => onReply(status === 200, elapsedMs));
    instance.on('reqError', () => onReply(false, 0));
    stop.addEventListener('abort', () => instance.stop());
  });
}

/**
 * Evenly spaced requests, each timed from when it was due. A stall then counts against every request that it delays,
 * where a client that waits for each reply would count it once for each connection.
 */
export async function paced(target: Target, rate: number, onReply: OnReply, stop: AbortSignal): Promise<void> {
  const next = requestSource(target);
  const idle = Array.from({ length: PACED_CONNECTIONS }, () => new Connection(new URL(target.url)));
  const startMs = performance.now();
  let sent = 0;
  const sendDue = (untilMs: number): void => {
    while (idle.length > 0 && startMs + (1000 * sent) / rate <= untilMs) {
      const dueMs = startMs + (1000 * sent++) / rate;
      // In turn, so that the warm-up opens them all.
      const connection = idle.shift() as Connection;
      connection.ask(next(), (isGood) => {
        onReply(isGood, performance.now() - dueMs);
        idle.push(connection);
        if (!stop.aborted) sendDue(performance.now());
      });
    }
  };
  while (!stop.aborted || idle.length < PACED_CONNECTIONS) {
    if (!stop.aborted) sendDue(performance.now());
    await sleep(1);
  }
  for (const connection of idle) connection.close();
}
