import { formatSpan } from '../../core/spans.js';

/** Rejects after `limitMs`, or once `closed` aborts, whether or not `work` heeds its signal: a stuck disk does not. */
export async function withTimeLimit<T>(
  limitMs: number,
  work: (signal: AbortSignal) => Promise<T>,
  closed?: AbortSignal,
): Promise<T> {
  const controller = new AbortController();
  const { signal } = controller;
  const ended = new Promise<never>((_, reject) => signal.addEventListener('abort', () => reject(signal.reason)));
  const onClose = (): void => controller.abort(new Error('it was closed'));
  const timer = setTimeout(() => controller.abort(new Error(`no answer within ${formatSpan(limitMs)}`)), limitMs);
  closed?.addEventListener('abort', onClose);
  if (closed?.aborted) onClose();
  try {
    return await Promise.race([ended, work(signal)]);
  } finally {
    clearTimeout(timer);
    closed?.removeEventListener('abort', onClose);
  }
}
