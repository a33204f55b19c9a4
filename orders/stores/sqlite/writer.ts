import type { Order } from '../../order.js';
import { escapeText, type Row, type RowCodec } from '../rows.js';
import { REPLACE } from '../upserts.js';
import { type Command, type Connection, explain, type Query } from './connection.js';
import { queryJson, ROW_BY_ID } from './reader.js';
import { prepareKindRecorder, rowsFromJson } from './schema.js';

/** About what another process needs to merge a million imported orders. */
const LOCK_WAIT_MS = 5000;
/** A group's statements run on the event loop, so they must be few. */
const MAX_GROUP = 50;

interface Write {
  id: string;
  change: (stored: Order | undefined) => Order;
  deadlineMs: number;
  resolve: (order: Order) => void;
  reject: (error: unknown) => void;
}

/** Commits the writes that are waiting together, so that they share one sync of the disk. */
export class Writer {
  private readonly waiting: Write[] = [];
  private draining: Promise<void> | undefined;

  private constructor(
    private readonly connection: Connection,
    private readonly codec: RowCodec,
    private readonly select: Query,
    private readonly upsert: Command,
    private readonly recordKinds: () => void,
  ) {}

  static async on(connection: Connection, codec: RowCodec): Promise<Writer> {
    const select = await connection.prepareQuery(ROW_BY_ID);
    const upsert = await connection.prepareCommand(
      `INSERT INTO orders AS stored ${rowsFromJson('?')} WHERE true ${REPLACE}`,
    );
    return new Writer(connection, codec, select, upsert, await prepareKindRecorder(connection, codec));
  }

  write(id: string, change: Write['change']): Promise<Order> {
    return new Promise((resolve, reject) => {
      this.waiting.push({ id, change, deadlineMs: performance.now() + LOCK_WAIT_MS, resolve, reject });
      this.draining ??= this.drain();
    });
  }

  async idle(): Promise<void> {
    await this.draining;
  }

  private async drain(): Promise<void> {
    while (this.waiting.length > 0) await this.commit(this.waiting.splice(0, MAX_GROUP));
    this.draining = undefined;
  }

  private async commit(group: Write[]): Promise<void> {
    const waitMs = group[group.length - 1].deadlineMs - performance.now();
    try {
      const answers = await this.connection.transaction(waitMs, () => group.map((write) => this.apply(write)));
      for (const answer of answers) answer();
    } catch (error) {
      for (const write of group) write.reject(explain(error, this.connection.path));
    }
  }

  /** Gives the answer to send once the transaction is durable. */
  private apply({ id, change, resolve, reject }: Write): () => void {
    const stored = queryJson<Row>(this.select, [escapeText(id)]);
    let order: Order;
    try {
      order = change(stored && this.codec.toOrder(stored));
    } catch (error) {
      return () => reject(error);
    }
    this.upsert([JSON.stringify([this.codec.toRow(order, stored)])]);
    this.recordKinds();
    return () => resolve(order);
  }
}
