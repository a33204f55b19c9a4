import { Worker } from 'node:worker_threads';

/** It allocates little, and what it does dies young. */
const YOUNG_HEAP_MB = 4;

/** One for the process, as the backend of TensorFlow.js is. */
let thread: Worker | undefined;

/**
 * Starts a thread that takes part in every descent on the WASM backend, which itself uses one core. Training gives the
 * same model without it, so a thread that cannot start is only a cause for `warn`. It does not keep the process alive.
 */
export function startSecondThread(
  warn: (cause: string) => void,
  program = new URL('second-thread-main.js', import.meta.url),
): void {
  thread ??= new Worker(program, { resourceLimits: { maxYoungGenerationSizeMb: YOUNG_HEAP_MB } }).on(
    'error',
    (error) => {
      thread = undefined;
      warn(error.message);
    },
  );
  thread.unref();
}

/** Sends the thread a job, if there is a thread. It takes them up in turn. */
export function offer(job: object): void {
  thread?.postMessage(job);
}

/** An array that the thread sees too, if there is a thread. */
export function sharedArray<Values>(
  Kind: { new (buffer: ArrayBuffer): Values; BYTES_PER_ELEMENT: number },
  length: number,
): Values {
  return new Kind(new (thread ? SharedArrayBuffer : ArrayBuffer)(length * Kind.BYTES_PER_ELEMENT) as ArrayBuffer);
}
