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
