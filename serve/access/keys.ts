import { hash, timingSafeEqual } from 'node:crypto';
import { z } from 'zod';

const KEY_HINT = 'expected keys of 16 or more printable ASCII characters, such as the output of "openssl rand -hex 24"';

export const apiKeysSchema = z.array(z.string(KEY_HINT).regex(/^[!-~]{16,}$/, KEY_HINT), KEY_HINT);

export interface ApiKeys {
  readKeys: string[];
  /** A write key may read too. */
  writeKeys: string[];
}

export type Right = 'read' | 'write';

function digest(key: string): Buffer {
  return hash('sha256', key, 'buffer');
}

/** Compares with every key, so that the time taken tells nothing of which one matched, or how nearly. */
function holds(digests: Buffer[], given: Buffer): boolean {
  return digests.reduce((found, known) => timingSafeEqual(known, given) || found, false);
}

/** The keys in force. It keeps digests only: they are of one length, and safe if an object is ever logged. */
export class Keyring {
  private read: Buffer[] = [];
  private write: Buffer[] = [];

  constructor(keys: ApiKeys) {
    this.replace(keys);
  }

  get isEmpty(): boolean {
    return this.read.length + this.write.length === 0;
  }

  replace(keys: ApiKeys): void {
    this.read = keys.readKeys.map(digest);
    this.write = keys.writeKeys.map(digest);
  }

  rightOf(key: string): Right | undefined {
    const given = digest(key);
    const mayRead = holds(this.read, given);
    if (holds(this.write, given)) return 'write';
    return mayRead ? 'read' : undefined;
  }
}
