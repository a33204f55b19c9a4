import Fastify from 'fastify';

/** The yardstick: a Fastify route that does nothing, in a process of its own. */
const app = Fastify();
app.get('/*', async () => ({ hello: 'world' }));
console.log(JSON.stringify({ url: await app.listen({ host: '127.0.0.1', port: 0 }) }));
