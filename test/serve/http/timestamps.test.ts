import { expect, it } from 'vitest';
import { NOW_MS, startApp, until } from '../../support/server.js';

it('gives a timestamp beside each age', async () => {
  const { read } = await startApp();
  await until(async () => expect(await read('/metrics')).toContain('bywhen_order_store_data_age_seconds'));
  const text = await read('/metrics');
  const ages = [...text.matchAll(/^(bywhen_\w+)_age_seconds (.+)$/gm)];
  expect(ages.length).toBeGreaterThanOrEqual(3);
  for (const [, stem, age] of ages) expect(text).toContain(`\n${stem}_timestamp_seconds ${NOW_MS / 1000 - age}\n`);
  expect(text).toContain(`\nbywhen_model_timestamp_seconds ${Date.parse('2026-03-08T02:00:00Z') / 1000}\n`);
});
