import { useEffect, useState } from 'preact/hooks';
import { ApiError } from '../api.js';

const REFRESH_MS = 30_000;
const RETRY_MS = 3000;

/** At most one of `data` and `error` is set. While `isStale`, they still answer the question asked before. */
export interface Reply<Data> {
  data?: Data;
  error?: ApiError;
  isStale: boolean;
}

/**
 * Loads now and whenever `inputs` change, and keeps the answer fresh while the page is in view. A failure replaces
 * the data, so that nobody reads out an old promise. A refused key is not tried again.
 */
export function useReply<Data>(load: () => Promise<Data>, inputs: unknown[]): Reply<Data> {
  const question = JSON.stringify(inputs);
  const [answer, setAnswer] = useState<{ data?: Data; error?: ApiError; question?: string }>({});
  useEffect(() => {
    let timer: number | undefined;
    let latest = 0;
    const refresh = async (): Promise<void> => {
      const mine = ++latest;
      clearTimeout(timer);
      const next: typeof answer = await load().then(
        (data) => ({ data }),
        (error) => ({ error: error instanceof ApiError ? error : new ApiError('unexpected', String(error)) }),
      );
      if (mine !== latest) return;
      setAnswer({ ...next, question });
      if (next.error?.code === 'unauthorized') return;
      timer = window.setTimeout(refreshInView, next.error ? RETRY_MS : REFRESH_MS);
    };
    const refreshInView = (): void => {
      if (!document.hidden) void refresh();
    };
    void refresh();
    document.addEventListener('visibilitychange', refreshInView);
    return () => {
      latest++;
      clearTimeout(timer);
      document.removeEventListener('visibilitychange', refreshInView);
    };
  }, [question]);
  return { data: answer.data, error: answer.error, isStale: answer.question !== question };
}
