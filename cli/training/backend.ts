import { selectBackend } from '../../train/network/backend.js';
import type { Config } from '../config/schema.js';

export async function startBackend({ backend: wanted }: Config): Promise<'native' | 'wasm'> {
  // The native library prints its banner from C++, unless this is set before it loads. Its errors still show.
  process.env.TF_CPP_MIN_LOG_LEVEL ??= '2';
  return selectBackend(wanted);
}
