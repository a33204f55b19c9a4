import type { Revise } from '../own-store.js';
import { areSameRows } from '../revisions.js';
import type { Row, RowCodec } from '../rows.js';
import { ALL_PARTS, Tables } from '../tables.js';
import { Connection, explain } from './connection.js';
import { addParts, SQLITE } from './schema.js';

/** About what another process needs to merge a million imported orders. */
const LOCK_WAIT_MS = 5000;
/** A group's rows are revised on the event loop, so they must be few. */
const MAX_GROUP = 50;

interface Write {
  id: string;
  revise: Revise;
  resolve: (row: Row | undefined) => void;
  reject: (error: unknown) => void;
}

/** Commits the writes that are waiting together, so that they share one sync of the disk. */
export class Writer {
  private readonly connection: Connection;
  private readonly tables: Tables;
  private filling: Write[] | undefined;
  private lastTurn: Promise<unknown> = Promise.resolve();
  private hasAllParts = false;

  constructor(path: string, codec: RowCodec) {
    this.connection = new Connection(path);
    this.tables = new Tables((text, values) => this.connection.query(text, values), SQLITE, codec, ALL_PARTS);
  }

  revise(id: string, revise: Revise): Promise<Row | undefined> {
    return new Promise((resolve, reject) => {
      if (!this.filling || this.filling.length === MAX_GROUP) this.filling = this.startGroup();
      this.filling.push({ id, revise, resolve, reject });
    });
  }

  transact<T>(work: (tables: Tables) => Promise<T>): Promise<T> {
    this.filling = undefined;
    return this.inTurn((waitMs) => this.transaction(waitMs, () => work(this.tables)));
  }

  /** The log holds copies of what was removed, so it is emptied too. */
  async remove(ids: string[]): Promise<number> {
    const count = await this.transact((tables) => tables.remove(ids));
    if (count > 0) await this.inTurn(() => this.connection.emptyLog());
    return count;
  }

  /** Emptying the log makes the one file a whole copy of the store, even while others have it open. */
  async close({ isRemoved }: { isRemoved: boolean }): Promise<void> {
    await this.lastTurn;
    if (this.hasAllParts && !isRemoved) await this.connection.emptyLog();
    await this.connection.close();
  }

  private startGroup(): Write[] {
    const group: Write[] = [];
    const commit = async (waitMs: number): Promise<void> => {
      if (this.filling === group) this.filling = undefined;
      for (const answer of await this.transaction(waitMs, () => this.apply(group))) answer();
    };
    this.inTurn(commit).catch((error) => {
      for (const write of group) write.reject(error);
    });
    return group;
  }

  /** The time spent waiting for the turn counts as waiting for the lock. */
  private inTurn<T>(work: (waitMs: number) => Promise<T>): Promise<T> {
    const deadlineMs = performance.now() + LOCK_WAIT_MS;
    const turn = this.lastTurn.then(() => work(deadlineMs - performance.now()));
    this.lastTurn = turn.catch(() => {});
    return turn;
  }

  private async transaction<T>(waitMs: number, work: () => Promise<T>): Promise<T> {
    try {
      if (!this.hasAllParts) await addParts(this.connection, waitMs);
      this.hasAllParts = true;
      return await this.connection.transaction(waitMs, work);
    } catch (error) {
      throw explain(error, this.connection.path);
    }
  }

  /** Gives the answers to send once the transaction is durable. */
  private async apply(group: Write[]): Promise<(() => void)[]> {
    const found = await this.tables.read(group.map(({ id }) => id));
    const changed = new Map<string, Row>();
    const replaced: (Row | undefined)[] = [];
    const answers = group.map(({ id, revise, resolve, reject }) => {
      const stored = changed.get(id) ?? found.get(id)?.row;
      replaced.push(stored);
      try {
        const row = revise(stored);
        if (row && !(stored && areSameRows(stored, row))) changed.set(id, row);
        return () => resolve(row);
      } catch (error) {
        return () => reject(error);
      }
    });
    if (changed.size > 0) await this.tables.put([...changed.values()], replaced);
    return answers;
  }
}
