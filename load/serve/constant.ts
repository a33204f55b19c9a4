import { createInterface } from 'node:readline';
import Fastify from 'fastify';

/** The yardstick: a Fastify route that does nothing. For each line of input it prints how busy it was since the last. */
const app = Fastify();
app.get('/*', async () => ({ hello: 'world' }));
console.log(JSON.stringify({ url: await app.listen({ host: '127.0.0.1', port: 0 }) }));

const cpuMs = (): number =>
  Object.values(process.cpuUsage()).reduce((sum, microseconds) => sum + microseconds / 1000, 0);
let before = { cpuMs: cpuMs(), atMs: performance.now() };
for await (const _ of createInterface(process.stdin)) {
  const now = { cpuMs: cpuMs(), atMs: performance.now() };
  console.log(JSON.stringify({ busyShare: (now.cpuMs - before.cpuMs) / (now.atMs - before.atMs) }));
  before = now;
}
await app.close();
