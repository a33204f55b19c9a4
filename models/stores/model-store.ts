import { BywhenError } from '../../core/errors.js';

export function badModelStore(message: string): BywhenError {
  return new BywhenError('bad_model_store', 'input', message);
}

export function modelStoreUnavailable(location: string, reason: string, remedy: string): BywhenError {
  const message = `Cannot use the model store ${location} (${reason}). ${remedy}`;
  return new BywhenError('model_store_unavailable', 'unavailable', message);
}

/** What is left out comes from the AWS SDK's usual sources: `AWS_*` variables, shared files and the machine's role. */
export interface S3Options {
  /** For a compatible store other than AWS. */
  endpoint?: string;
  region?: string;
  accessKeyId?: string;
  secretAccessKey?: string;
  sessionToken?: string;
  /** Whether the bucket goes in the path, not the host name. By default it does for a custom endpoint. */
  forcePathStyle?: boolean;
  /** How long a request may go without progress. */
  timeoutMs?: number;
}

export interface StoredObject {
  bytes: Uint8Array;
  /** Changes whenever the object does. */
  etag: string;
}

/**
 * Named byte strings under one folder or S3 prefix. A reader sees an object whole or not at all. Every call ends
 * within a time limit, and rejects with the fault `unavailable` when the store cannot be reached.
 */
export interface ModelStore {
  /** Where the store is, for messages; it holds no secret. */
  readonly location: string;

  get(key: string): Promise<StoredObject | undefined>;

  /** A conditional GET: `'unchanged'` if the object still has this etag. */
  getIfChanged(key: string, etag: string | undefined): Promise<StoredObject | 'unchanged' | undefined>;

  /**
   * Writes only if the object still has `expectedEtag` (null: only if it does not exist; left out: in any case), and
   * says whether it did.
   */
  put(key: string, bytes: Uint8Array, expectedEtag?: string | null): Promise<boolean>;

  list(prefix: string): Promise<string[]>;

  /** Deleting what does not exist is no error. */
  delete(key: string): Promise<void>;

  close(): void;
}
