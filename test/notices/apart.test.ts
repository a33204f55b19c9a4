import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openNoticeStore } from '../../notices/stores/open.js';
import { scratchFolder } from '../support/cli.js';
import { freePort } from '../support/ports.js';

async function failureOf(noticeStore) {
  const store = await openNoticeStore({ orders: 'unused', ordersTable: 'sales', noticeStore });
  await store.begin().finally(() => store.close());
}

test('a notice store of its own is named as the one at fault', async () => {
  const file = join(scratchFolder(), 'notices.db');
  writeFileSync(file, 'This is no database, however long one reads it.'.repeat(20));
  const url = `postgres://user@127.0.0.1:${await freePort()}/notices`;
  for (const [location, code] of [
    [file, 'bad_notice_store'],
    [url, 'notice_store_unavailable'],
    [`${url}?sslmode=sometimes`, 'bad_notice_store'],
  ]) {
    await expect(failureOf(location)).rejects.toMatchObject({ code, message: expect.stringContaining('notice store') });
  }
});
