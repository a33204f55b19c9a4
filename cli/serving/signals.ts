import type { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { FastifyInstance } from 'fastify';

/** Longer than a request may take to arrive and then wait for the order store. */
const FINISH_TIMEOUT_MS = 15_000;
const IDLE_SWEEP_MS = 50;
/** A terminal's Ctrl-C arrives twice under `npm start`: once directly, and once passed on. */
const ECHO_MS = 500;

/**
 * Call before listening. At a signal, `draining` is aborted at once, the port closes after the delay, and requests in
 * flight finish. A second signal ends the process.
 */
export function stopOnSignal(app: FastifyInstance, draining: AbortController, drainDelayMs: number): void {
  const sockets = new Set<Socket>();
  // Node ends only the connections that are idle at the close, and not those that never spoke, such as a browser's spares.
  const endIdle = (): void => {
    app.server.closeIdleConnections();
    for (const socket of sockets) if (socket.bytesRead === 0) socket.destroy();
  };
  const cutOff = (): void => {
    app.log.warn({ connections: sockets.size }, 'cutting off requests that did not finish');
    app.server.closeAllConnections();
  };
  const stop = async (signal: NodeJS.Signals): Promise<void> => {
    if (draining.signal.aborted) return performance.now() - firstAtMs > ECHO_MS ? process.exit(1) : undefined;
    firstAtMs = performance.now();
    draining.abort();
    app.log.info({ signal }, 'draining');
    await sleep(drainDelayMs);
    const timers = [setInterval(endIdle, IDLE_SWEEP_MS), setTimeout(cutOff, FINISH_TIMEOUT_MS)];
    await app.close().finally(() => timers.forEach(clearTimeout));
    app.log.info('stopped');
  };
  let firstAtMs = 0;
  app.server.on('connection', (socket) => sockets.add(socket.on('close', () => sockets.delete(socket))));
  app.server.once('listening', () => process.on('SIGTERM', stop).on('SIGINT', stop));
}
