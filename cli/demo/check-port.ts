import { once } from 'node:events';
import { createServer } from 'node:net';
import { BywhenError, messageOf } from '../../core/errors.js';

/** Fails now on a port that the server would fail on after the training. */
export async function checkPort(host: string, port: number): Promise<void> {
  const probe = createServer();
  try {
    await once(probe.listen(port, host), 'listening');
  } catch (error) {
    const message = `Cannot listen on ${host}:${port} (${messageOf(error)}). Choose another with --port, or leave it out.`;
    throw new BywhenError('cannot_listen', 'failure', message);
  }
  await once(probe.close(), 'close');
}
