import type { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { FastifyBaseLogger, FastifyInstance } from 'fastify';

/** Longer than a request may take to arrive and then wait for the order store. */
const FINISH_TIMEOUT_MS = 15_000;
const IDLE_SWEEP_MS = 50;
/** A terminal's Ctrl-C arrives twice under `npm start`: once directly, and once passed on. */
const ECHO_MS = 500;

/**
 * Call before listening. Gives a function that closes the app once the requests in flight are answered. Node ends
 * only the connections that are idle at that moment, and not those that never spoke, such as a browser's spares.
 */
export function gracefulClose(app: FastifyInstance): () => Promise<void> {
  const sockets = new Set<Socket>();
  app.server.on('connection', (socket) => sockets.add(socket.on('close', () => sockets.delete(socket))));
  const endIdle = (): void => {
    app.server.closeIdleConnections();
    for (const socket of sockets) if (socket.bytesRead === 0) socket.destroy();
  };
  return () => {
    const sweep = setInterval(endIdle, IDLE_SWEEP_MS);
    const cutOff = setTimeout(() => {
      app.log.warn({ connections: sockets.size }, 'cutting off requests that did not finish');
      app.server.closeAllConnections();
    }, FINISH_TIMEOUT_MS);
    return app.close().finally(() => {
      clearInterval(sweep);
      clearTimeout(cutOff);
    });
  };
}

/** Readiness fails at once, the port closes after the delay, and requests in flight finish. A second signal ends it. */
export function stopOnSignal(
  close: () => Promise<void>,
  draining: AbortController,
  drainDelayMs: number,
  log: FastifyBaseLogger,
): void {
  let firstAtMs = 0;
  const stop = async (signal: NodeJS.Signals): Promise<void> => {
    if (draining.signal.aborted) {
      if (performance.now() - firstAtMs > ECHO_MS) process.exit(1);
      return;
    }
    firstAtMs = performance.now();
    draining.abort();
    log.info({ signal }, 'draining');
    await sleep(drainDelayMs);
    await close();
    log.info('stopped');
  };
  process.on('SIGTERM', stop).on('SIGINT', stop);
}
