import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import autocannon from 'autocannon';
import { requireProgram } from '../../test/support/programs.js';
import { anyLookup, lookupPath, type Target } from '../traffic.js';

const CONNECTIONS = 50;
const SCRIPT = fileURLToPath(new URL('lookups.lua', import.meta.url));

export interface Saturation {
  perSecond: number;
  seconds: number;
  /** Replies with a status of failure, broken connections and timeouts. */
  errors: number;
}

/** As many lookups as the server answers, by wrk. A client in Node spends more on a request than a constant route does. */
export async function saturate({ url, ids, headers = {} }: Target, seconds: number): Promise<Saturation> {
  const args = ['-t1', `-c${CONNECTIONS}`, `-d${seconds}`, '--timeout', '10', '-s', SCRIPT, url];
  const running = promisify(execFile)(requireProgram('wrk'), args, { env: { KEY: headers.authorization } });
  running.child.stdin?.on('error', () => {}).end(ids.map((id) => lookupPath(url, id)).join('\n'));
  return JSON.parse((await running).stderr);
}

/** What a user's own load test would see. Its rate may be autocannon's limit. */
export async function cannonade(target: Target, seconds: number): Promise<Saturation> {
  const requests = [{ setupRequest: (request: object) => ({ ...request, path: anyLookup(target).path }) }];
  const { url, headers } = target;
  const run = await autocannon({ url, headers, requests, connections: CONNECTIONS, duration: seconds });
  return { perSecond: run.requests.total / run.duration, seconds: run.duration, errors: run.errors + run.non2xx };
}
