import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';
import { expect, test } from 'vitest';
import { shapeOf } from '../cli/config/keys.js';
import { configSchema } from '../cli/config/schema.js';
import { runCli } from './support/cli.js';

/** The folders that each may import, besides itself. `web` may import types from anywhere, and nothing else. */
const MAY_IMPORT = {
  core: [],
  orders: ['core'],
  models: ['core', 'orders'],
  train: ['core', 'orders', 'models'],
  notices: ['core', 'orders'],
  feeds: ['core', 'orders'],
  serve: ['core', 'orders', 'models', 'notices', 'feeds'],
  simulator: ['core', 'orders'],
  init: ['core', 'orders', 'models', 'train'],
  web: [],
  cli: ['core', 'orders', 'models', 'train', 'notices', 'feeds', 'serve', 'simulator', 'init'],
};

const read = (path) => readFileSync(path, 'utf8');
const sources = Object.keys(MAY_IMPORT)
  .filter(existsSync)
  .flatMap((folder) =>
    readdirSync(folder, { recursive: true })
      .filter((name) => /\.tsx?$/.test(name))
      .map((name) => ({ folder, path: join(folder, name), text: read(join(folder, name)) })),
  );

const imports = sources.flatMap(({ folder, path, text }) =>
  [...text.matchAll(/(?:^(?:import|export) (type )?(?:[^;']*?from )?|\bimport\()'([^']+)'/gm)].map(
    ([, type, name]) => ({
      folder,
      path,
      typeOnly: type !== undefined,
      name: name.startsWith('.') ? undefined : name,
      file: name.startsWith('.') ? join(dirname(path), name) : undefined,
      target: name.startsWith('.') ? join(dirname(path), name).split(sep)[0] : folder,
    }),
  ),
);

test('each folder imports only the layers below it', () => {
  const crossing = imports.filter(({ folder, target }) => target !== folder);
  expect(crossing.length).toBeGreaterThan(100);
  const allowed = ({ folder, target, typeOnly }) => (folder === 'web' ? typeOnly : MAY_IMPORT[folder].includes(target));
  expect(crossing.filter((one) => !allowed(one))).toEqual([]);
});

/** Each circle as the files on it. Imports of types count: they tangle a reader as much as any other. */
function circlesIn(edges) {
  const circles = [];
  const finished = new Set();
  const visit = (file, trail) => {
    if (trail.includes(file)) return circles.push([...trail.slice(trail.indexOf(file)), file].join(' > '));
    if (finished.has(file)) return;
    for (const [from, to] of edges) if (from === file) visit(to, [...trail, file]);
    finished.add(file);
  };
  for (const [from] of edges) visit(from, []);
  return circles;
}

test('no files import each other in a circle', () => {
  const stem = (path) => path.replace(/\.[jt]sx?$/, '');
  expect(circlesIn(['ab', 'bc', 'cd', 'db', 'ad'])).toEqual(['b > c > d > b']);
  expect(circlesIn(imports.filter(({ file }) => file).map(({ path, file }) => [stem(path), stem(file)]))).toEqual([]);
});

test('only train/ uses TensorFlow.js, and the maths does no I/O', () => {
  expect([
    ...new Set(imports.filter(({ name }) => name?.startsWith('@tensorflow')).map(({ folder }) => folder)),
  ]).toEqual(['train']);
  const maths = imports.filter(({ path }) => dirname(path) === 'models');
  expect([...new Set(maths.flatMap(({ name }) => name ?? []))].sort()).toEqual(['node:crypto', 'watr/compile', 'zod']);
});

test('docs/errors.md lists exactly the error codes in the source', () => {
  const thrown = sources.flatMap(({ text }) => [...text.matchAll(/BywhenError\(\s*'(\w+)'/g)].map(([, code]) => code));
  const listed = [...read('docs/errors.md').matchAll(/^\| `(\w+)`/gm)].map(([, code]) => code);
  expect(listed.sort()).toEqual([...new Set(thrown)].sort());
});

test('docs/configuration.md has every setting', () => {
  const namesIn = (schema, prefix) =>
    Object.entries(shapeOf(schema)).flatMap(([key, inner]) =>
      shapeOf(inner) ? namesIn(inner, `${prefix}${key}.`) : prefix + key,
    );
  expect(namesIn(configSchema, '').filter((name) => !read('docs/configuration.md').includes(`\`${name}\``))).toEqual(
    [],
  );
});

const COMMANDS =
  'demo,simulate,init,import,export,forget,train,evaluate,predict,serve,notify,models list,models pin,models unpin,models prune';

test.each(COMMANDS.split(','))('the help of %s has an example, and docs/commands.md has its flags', async (command) => {
  const { stdout } = await runCli([...command.split(' '), '--help'], { cwd: '.' });
  expect(stdout).toContain(`Example:\n  bywhen ${command}`);
  const flags = [...stdout.matchAll(/^ {2}(--[a-z-]+)/gm)].map(([, flag]) => flag);
  expect(flags).toContain('--config');
  expect(flags.filter((flag) => !read('docs/commands.md').includes(flag))).toEqual([]);
});
