import http from 'node:http';
import https from 'node:https';
import { setTimeout as sleep } from 'node:timers/promises';
import autocannon from 'autocannon';
import type { Run } from './figures.js';

export interface Target {
  /** With no slash at its end. */
  url: string;
  headers: Record<string, string>;
  /** A lookup's path for each id, shuffled. */
  paths: string[];
}

const SATURATING_CONNECTIONS = 50;
const STEADY_CONNECTIONS = 20;
const MAX_PACED_CONNECTIONS = 100;
const TIMEOUT_MS = 10_000;

export function targetOf(address: string, ids: string[], key?: string): Target {
  const url = address.replace(/\/+$/, '');
  const prefix = new URL(url).pathname.replace(/\/$/, '');
  const paths = ids
    .map((id) => ({ place: Math.random(), path: `${prefix}/orders/${encodeURIComponent(id)}/eta` }))
    .sort((a, b) => a.place - b.place)
    .map(({ path }) => path);
  return { url, headers: key === undefined ? {} : { authorization: `Bearer ${key}` }, paths };
}

function anyOf(paths: string[]): string {
  return paths[Math.floor(Math.random() * paths.length)];
}

/** Times each reply itself, since autocannon's own histogram rounds to milliseconds. */
function fire(options: autocannon.Options): Promise<Run> {
  return new Promise((resolve, reject) => {
    const latenciesMs: number[] = [];
    let startMs: number | undefined;
    const instance = autocannon(options, (error, result) => {
      if (error) return reject(error);
      const seconds = (performance.now() - (startMs ?? 0)) / 1000;
      resolve({ perSecond: latenciesMs.length / seconds, latenciesMs, errors: result.errors + result.non2xx });
    });
    instance.on('response', (_client, _status, _bytes, elapsedMs) => {
      startMs ??= performance.now();
      latenciesMs.push(elapsedMs);
    });
  });
}

/** As fast as it answers. The requests are built beforehand, or autocannon would be what limits a quick server. */
export function saturate({ url, headers, paths }: Target, seconds: number): Promise<Run> {
  const each = Math.ceil(paths.length / SATURATING_CONNECTIONS);
  let next = 0;
  const setupClient = (client: autocannon.Client): void => {
    client.setRequests(Array.from({ length: each }, () => ({ path: paths[next++ % paths.length], headers })));
  };
  return fire({ url, headers, connections: SATURATING_CONNECTIONS, duration: seconds, setupClient });
}

/** autocannon's fixed rate: each connection sends its share of a second at once, one request after another. */
export function steady({ url, headers, paths }: Target, rate: number, seconds: number): Promise<Run> {
  const requests: autocannon.Request[] = [{ setupRequest: (request) => ({ ...request, path: anyOf(paths) }) }];
  const connections = Math.min(STEADY_CONNECTIONS, rate);
  return fire({ url, headers, connections, overallRate: rate, duration: seconds, requests });
}

/**
 * Evenly spaced requests, each timed from when it was due, until `isOver`. A stall then counts against every request
 * that it delays, where autocannon, waiting for each reply, would count it once for each connection.
 */
export async function paced(
  { url, headers, paths }: Target,
  rate: number,
  isOver: (ms: number) => boolean,
): Promise<Run> {
  const { protocol, hostname, port } = new URL(url);
  const client = protocol === 'https:' ? https : http;
  const agent = new client.Agent({ keepAlive: true, maxSockets: MAX_PACED_CONNECTIONS });
  const common = { host: hostname.replace(/^\[|\]$/g, ''), port, agent, headers, timeout: TIMEOUT_MS };
  const run: Run = { perSecond: 0, latenciesMs: [], errors: 0 };
  const ask = (dueMs: number): void => {
    let isGood = false;
    const request = client.get({ ...common, path: anyOf(paths) }, (reply) => {
      isGood = reply.resume().statusCode === 200;
    });
    request.on('timeout', () => request.destroy()).on('error', () => (isGood = false));
    request.on('close', () => {
      run.latenciesMs.push(performance.now() - dueMs);
      if (!isGood) run.errors++;
    });
  };
  const startMs = performance.now();
  let sent = 0;
  while (!isOver(performance.now() - startMs)) {
    while (startMs + (1000 * sent) / rate <= performance.now()) ask(startMs + (1000 * sent++) / rate);
    await sleep(1);
  }
  while (run.latenciesMs.length < sent) await sleep(1);
  agent.destroy();
  return { ...run, perSecond: (1000 * sent) / (performance.now() - startMs) };
}

export async function read({ url, headers }: Omit<Target, 'paths'>, path: string): Promise<string> {
  const reply = await fetch(url + path, { headers }).catch(() => {
    throw new Error(`Nothing answers at ${url}. Start the server, or correct the URL.`);
  });
  const text = await reply.text();
  if (!reply.ok) throw new Error(`GET ${path} answered ${reply.status}: ${text}`);
  return text;
}

export async function residentMb(target: Target): Promise<number> {
  return Number(/^process_resident_memory_bytes (\d+)/m.exec(await read(target, '/metrics'))?.[1]) / 1e6;
}
