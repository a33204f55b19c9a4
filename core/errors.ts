/** What a failure is blamed on. The command line and the server each map it to their own status codes. */
export type Fault = 'input' | 'unavailable' | 'gate' | 'failure';

/**
 * An expected failure. `message` names the cause and the remedy, and never holds a secret.
 * `code` is stable and listed in docs/errors.md, which a test checks.
 */
export class BywhenError extends Error {
  override readonly name = 'BywhenError';

  constructor(
    readonly code: string,
    readonly fault: Fault,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
