import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { variableName } from '../../cli/config/keys.js';
import { ROTATED_SETTINGS } from '../../serve/access/secrets.js';

// The rest of what the jobs must do needs Nomad itself, and is in test/cluster.

test("the server's job has a Vault key for each secret that rotates", () => {
  const [, list] = /rotated = \[([^\]]*)\]/.exec(readFileSync('deploy/serve.nomad.hcl', 'utf8'));
  const variables = list.match(/\w+/g).map((key) => `BYWHEN_${key.toUpperCase()}`);
  expect(variables).toEqual(ROTATED_SETTINGS.map((name) => variableName(name.split('.'))));
});

test("the clients' configuration retries Vault without end", () => {
  expect(readFileSync('deploy/nomad-client.hcl', 'utf8')).toMatch(/vault_retry \{\s*attempts\s*= 0\s/);
});
