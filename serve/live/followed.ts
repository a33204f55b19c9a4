import type { ModelStore } from '../../models/stores/model-store.js';

/** One small object of the model store, kept up to date by conditional GETs. */
export class Followed<Value> {
  /** The last good reading; it outlives the object. */
  value: Value | undefined;
  private etag: string | undefined;

  constructor(
    private readonly store: ModelStore,
    private readonly key: string,
    private readonly parse: (bytes: Uint8Array) => Value,
  ) {}

  async refresh(): Promise<'changed' | 'unchanged' | 'missing'> {
    const stored = await this.store.getIfChanged(this.key, this.etag);
    if (stored === undefined) return 'missing';
    if (stored === 'unchanged') return stored;
    this.value = this.parse(stored.bytes);
    this.etag = stored.etag;
    return 'changed';
  }
}
