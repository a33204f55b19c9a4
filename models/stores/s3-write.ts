import { setTimeout as sleep } from 'node:timers/promises';
import {
  DeleteObjectCommand,
  HeadObjectCommand,
  type HeadObjectOutput,
  ListObjectVersionsCommand,
  PutObjectCommand,
  type PutObjectRequest,
  type S3Client,
} from '@aws-sdk/client-s3';
import { ifMissingKey, isMissingKey, statusOf } from './s3-client.js';

const MAX_CONFLICTS = 5;
/** More than can be written in one race. */
const VERSIONS_LISTED = 100;
/** The metadata in which an object names the version that its writer meant to replace. */
const FOLLOWS = 'bywhen-follows';
const NOTHING = 'nothing';
/** The id of what was written while the bucket kept no versions. */
const UNVERSIONED = 'null';

type Condition = Pick<PutObjectRequest, 'IfMatch' | 'IfNoneMatch'>;

/** Safest first. Ceph takes an ETag only without its quotes, and on a versioned bucket not at all. */
function conditionsFor(etag: string | null): (Condition | undefined)[] {
  if (etag === null) return [{ IfNoneMatch: '*' }, undefined];
  return [{ IfMatch: etag }, { IfMatch: etag.replaceAll('"', '') }, undefined];
}

/**
 * One write of an object, as safe against other writers as the store allows. A store may ignore a condition, so the
 * object is compared first; one that refuses a condition which still holds afterwards cannot do it, and the next is
 * tried. Where none is left, a bucket's versions show who came first. Without those, a close race can slip through.
 */
export class S3Write {
  constructor(
    private readonly client: S3Client,
    private readonly address: { Bucket: string; Key: string },
    private readonly bytes: Uint8Array,
    private readonly abortSignal: AbortSignal,
  ) {}

  /** As `ModelStore.put`. */
  async run(expectedEtag: string | null | undefined): Promise<boolean> {
    if (expectedEtag === undefined) return (await this.put(undefined, NOTHING)) !== 'refused';
    for (const condition of conditionsFor(expectedEtag)) {
      const current = await this.head();
      if ((current?.ETag ?? null) !== expectedEtag) return false;
      // It may be a loser's write that is not withdrawn yet, and nothing must be built on that.
      if (!condition && (await this.withdrawIfBeaten(current?.VersionId))) return false;
      const written = await this.put(condition, current?.VersionId ?? NOTHING);
      if (written === 'refused') continue;
      return condition?.IfMatch !== undefined || !(await this.withdrawIfBeaten(written.VersionId));
    }
    return false;
  }

  private async put(condition: Condition | undefined, follows: string): Promise<{ VersionId?: string } | 'refused'> {
    const input = { ...this.address, ...condition, Body: this.bytes, Metadata: { [FOLLOWS]: follows } };
    for (let conflicts = 0; ; conflicts++) {
      try {
        return await this.client.send(new PutObjectCommand(input), { abortSignal: this.abortSignal });
      } catch (error) {
        const status = statusOf(error);
        if (condition && (status === 412 || status === 501 || isMissingKey(error))) return 'refused';
        // 409 says that another write was under way, not who won, so ask again.
        if (status !== 409 || conflicts === MAX_CONFLICTS) throw error;
        await sleep(Math.random() * 50 * 2 ** conflicts);
      }
    }
  }

  private async head(VersionId?: string): Promise<HeadObjectOutput | undefined> {
    const command = new HeadObjectCommand({ ...this.address, VersionId });
    return this.client.send(command, { abortSignal: this.abortSignal }).catch(ifMissingKey);
  }

  /** Of the versions that follow the same one, the first stands, and anyone may remove the others. */
  private async withdrawIfBeaten(VersionId: string | undefined): Promise<boolean> {
    if (VersionId === undefined || VersionId === UNVERSIONED) return false;
    try {
      if (!(await this.isBeaten(VersionId))) return false;
      const command = new DeleteObjectCommand({ ...this.address, VersionId });
      await this.client.send(command, { abortSignal: this.abortSignal });
      return true;
    } catch (error) {
      // Without the rights to versions, the last write stands.
      if (statusOf(error) === 403 || statusOf(error) === 501) return false;
      if (isMissingKey(error)) return true;
      throw error;
    }
  }

  private async isBeaten(id: string): Promise<boolean> {
    const earlier = await this.versionsBefore(id);
    const version = await this.head(id);
    if (!version) return true;
    const follows = version.Metadata?.[FOLLOWS];
    for (const other of earlier) {
      if (follows === undefined || other === follows) break;
      if ((await this.head(other))?.Metadata?.[FOLLOWS] === follows) return true;
    }
    return false;
  }

  /** Newest first, and only those since the object was last deleted. */
  private async versionsBefore(id: string): Promise<string[]> {
    const { Bucket, Key } = this.address;
    const command = new ListObjectVersionsCommand({ Bucket, Prefix: Key, MaxKeys: VERSIONS_LISTED });
    const { Versions = [], DeleteMarkers = [] } = await this.client.send(command, { abortSignal: this.abortSignal });
    const deletedAtMs = Math.max(
      ...DeleteMarkers.filter((one) => one.Key === Key).map((one) => Number(one.LastModified)),
    );
    const versions = Versions.filter((one) => one.Key === Key && Number(one.LastModified) > deletedAtMs);
    const ids = versions.flatMap((one) => one.VersionId ?? []).filter((one) => one !== UNVERSIONED);
    return ids.includes(id) ? ids.slice(ids.indexOf(id) + 1) : [];
  }
}
