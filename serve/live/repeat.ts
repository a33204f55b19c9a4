/** Runs `work`, which must not reject, now and again `pauseMs` after each end. It does not keep the process alive. */
export function repeat(work: () => Promise<void>, pauseMs: number): { first: Promise<void>; stop(): void } {
  let timer: NodeJS.Timeout | undefined;
  let isStopped = false;
  const run = async (): Promise<void> => {
    await work();
    if (!isStopped) timer = setTimeout(run, pauseMs).unref();
  };
  return {
    first: run(),
    stop(): void {
      isStopped = true;
      clearTimeout(timer);
    },
  };
}
