import { openFolderStore } from './folder-store.js';
import { badModelStore, type ModelStore, type S3Options } from './model-store.js';

/** Opens a folder or `s3://bucket/prefix`. Nothing is contacted before the first call, so it may be down or absent. */
export async function openModelStore({ location, s3 = {} }: { location: string; s3?: S3Options }): Promise<ModelStore> {
  if (!/\bs3:|:\/\//i.test(location)) return openFolderStore(location);
  const match = /^s3:\/\/([\w.-]+)(?:\/(.*))?$/i.exec(location);
  if (!match) {
    // The text is not repeated, since a URL may hold a password.
    const remedy = 'An endpoint and keys go in the "s3" settings or the AWS_* variables.';
    throw badModelStore(`The model store must be a folder or s3://BUCKET/PREFIX. ${remedy}`);
  }
  const [, bucket, path = ''] = match;
  const prefix = path.split('/').flatMap((part) => (part ? `${part}/` : []));
  const { openS3Store } = await import('./s3-store.js');
  return openS3Store(bucket, prefix.join(''), s3);
}
