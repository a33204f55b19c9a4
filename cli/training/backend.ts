import { availableParallelism } from 'node:os';
import { selectBackend } from '../../train/network/backend.js';
import { startSecondThread } from '../../train/network/second-thread.js';
import type { Config } from '../config/schema.js';
import { tell } from '../terminal.js';

/** Starts TensorFlow.js, and a second thread where that helps: the native library uses every core by itself. */
export async function startBackend({ backend: wanted }: Config): Promise<'native' | 'wasm'> {
  // The native library prints its banner from C++, unless this is set before it loads. Its errors still show.
  process.env.TF_CPP_MIN_LOG_LEVEL ??= '2';
  const backend = await selectBackend(wanted);
  if (backend === 'wasm' && availableParallelism() > 1) {
    startSecondThread((cause) => tell(`warning: Training's second thread failed (${cause}). It needs only the first.`));
  }
  return backend;
}
