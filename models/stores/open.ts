import { badModelStore } from './errors.js';
import { FolderModelStore } from './folder-store.js';
import type { ModelStore } from './model-store.js';
import type { S3Options } from './s3-options.js';

export type { S3Options };

export interface ModelStoreOptions {
  /** A folder or `s3://bucket/prefix`. */
  location: string;
  s3?: S3Options;
}

/** Nothing is contacted before the first call, so opening succeeds while the store is down or absent. */
export async function openModelStore({ location, s3 = {} }: ModelStoreOptions): Promise<ModelStore> {
  if (!/\bs3:|:\/\//i.test(location)) return new FolderModelStore(location);
  const match = /^s3:\/\/([\w.-]+)(?:\/(.*))?$/i.exec(location);
  if (!match) {
    // The text is not repeated, since a URL may hold a password.
    const remedy = 'An endpoint and keys go in the "s3" settings or the AWS_* variables.';
    throw badModelStore(`The model store must be a folder or s3://BUCKET/PREFIX. ${remedy}`);
  }
  const [, bucket, path = ''] = match;
  const prefix = path.split('/').flatMap((part) => (part ? `${part}/` : []));
  const { S3ModelStore } = await import('./s3-store.js');
  return S3ModelStore.open(bucket, prefix.join(''), s3);
}
