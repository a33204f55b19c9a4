import type { S3ServiceException } from '@aws-sdk/client-s3';
import { messageOf } from '../../core/errors.js';

export function statusOf(error: unknown): number | undefined {
  return (error as S3ServiceException).$metadata?.httpStatusCode;
}

export function isMissingKey(error: unknown): boolean {
  return statusOf(error) === 404 && (error as Error).name !== 'NoSuchBucket';
}

export function reasonFor(error: unknown): string {
  const { name, code } = error as NodeJS.ErrnoException;
  if (name === 'TimeoutError' && !code) return 'it stopped answering';
  const status = statusOf(error);
  // A server's own words can quote the request's signature or token, so only its code is repeated.
  return status ? `HTTP ${status} ${name}` : messageOf(error) || code || name;
}

export function remedyFor(error: unknown): string {
  const { name } = error as Error;
  if (name === 'NoSuchBucket') return 'Create the bucket, or correct its name.';
  if (name === 'CredentialsProviderError') return 'Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or attach a role.';
  if (statusOf(error) === 403) {
    const listing = 'without s3:ListBucket, S3 also refuses a key that is only missing';
    return `Check the keys and their permissions, on the bucket's KMS key too: ${listing}.`;
  }
  return 'Check the endpoint, the region and the network, and try again.';
}
