import { createRequire } from 'node:module';
import * as tf from '@tensorflow/tfjs-core';
import { BywhenError, messageOf } from '../../core/errors.js';
import type { TrainingSettings } from '../settings.js';

const require = createRequire(import.meta.url);

/** Loading is not enough: under Node 23 and later, tfjs-node 4.22 loads and then throws on its first op. */
async function activate(packageName: string, backendName: string): Promise<void> {
  require(packageName);
  if (!(await tf.setBackend(backendName))) throw new Error(`${packageName} did not start`);
  const [product] = tf.tidy(() => tf.reshape(tf.matMul([[1, 2]], [[3], [4]]), [1]).dataSync());
  if (product !== 11) throw new Error(`${packageName} computed a wrong product`);
}

/** `auto` is WebAssembly, which is the faster on networks this small. */
export async function selectBackend(wanted: TrainingSettings['backend']): Promise<'native' | 'wasm'> {
  if (wanted === 'native') {
    try {
      await activate('@tensorflow/tfjs-node', 'tensorflow');
      return 'native';
    } catch (error) {
      const cause = `The native backend does not work here (${messageOf(error).split('\n')[0].trim()}).`;
      const remedy =
        'Install @tensorflow/tfjs-node under Node 20 or 22 with install scripts on, or use --backend wasm.';
      throw new BywhenError('backend_unavailable', 'failure', `${cause} ${remedy}`);
    }
  }
  await activate('@tensorflow/tfjs-backend-wasm', 'wasm');
  return 'wasm';
}

/**
 * A tensor's values, valid until the next operation. On WebAssembly they are not copied: a copy of every gradient at
 * every step would keep the garbage collector busy for longer than the steps take.
 */
export function valuesOf(tensor: tf.Tensor): Float32Array {
  const backend: tf.KernelBackend & { typedArrayFromHeap?(tensor: tf.Tensor): Float32Array } = tf.backend();
  return backend.typedArrayFromHeap?.(tensor) ?? (tensor.dataSync() as Float32Array);
}
