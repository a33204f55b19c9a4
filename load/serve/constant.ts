import Fastify from 'fastify';

/** The yardstick: a Fastify route that does nothing. */
const app = Fastify();
app.get('/*', async () => ({ hello: 'world' }));
app.get('/cpu-seconds', async () => (process.cpuUsage().user + process.cpuUsage().system) / 1e6);
console.log(JSON.stringify({ url: await app.listen({ host: '127.0.0.1', port: 0 }) }));
