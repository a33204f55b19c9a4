import { BywhenError } from '../../core/errors.js';
import type { Query } from './sql.js';

/** Apart from the order store's version, which these tables leave as it is. */
const SCHEMA_VERSION = 1;

/** The one row of this table holds the version, and its presence shows that the others exist. */
export const STATE_TABLE = 'bywhen_notice_state';

export function createTable(table: string, layout: string): string {
  return `CREATE TABLE ${table} (${layout})`;
}

/** `orderId` is the type of that column. `due_at_ms` is null on a notice that is not waiting for the webhook. */
export function schemaStatements(orderId: string, create: typeof createTable): string[] {
  return [
    create(
      'bywhen_notices',
      `position bigint PRIMARY KEY, id text NOT NULL, order_id ${orderId}, body text NOT NULL,
       recorded_at_ms bigint NOT NULL, attempts integer NOT NULL DEFAULT 0, due_at_ms bigint`,
    ),
    'CREATE INDEX bywhen_notices_by_order ON bywhen_notices (order_id, position)',
    'CREATE INDEX bywhen_notices_by_age ON bywhen_notices (recorded_at_ms)',
    'CREATE INDEX bywhen_notices_unsent ON bywhen_notices (due_at_ms, position) WHERE due_at_ms IS NOT NULL',
    create('bywhen_told', `order_id ${orderId}, told text NOT NULL, PRIMARY KEY (order_id)`),
    create(
      STATE_TABLE,
      'version integer NOT NULL, revision bigint NOT NULL, last_position bigint NOT NULL, ledger text',
    ),
    `INSERT INTO ${STATE_TABLE} VALUES (${SCHEMA_VERSION}, 0, 0, NULL)`,
  ];
}

export async function checkVersion(query: Query, location: string): Promise<void> {
  const [[version]] = await query<[number]>(`SELECT version FROM ${STATE_TABLE}`);
  if (version <= SCHEMA_VERSION) return;
  const cause = `The notices in ${location} have schema version ${version}, and this bywhen reads up to ${SCHEMA_VERSION}.`;
  throw new BywhenError('notice_store_too_new', 'failure', `${cause} Upgrade bywhen.`);
}
