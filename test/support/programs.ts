import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

/** Debian keeps servers in /usr/sbin, which is not on an ordinary user's PATH. */
export function findProgram(name: string): string | undefined {
  const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin'];
  return folders.map((folder) => join(folder, name)).find((path) => existsSync(path));
}

/** The program that a test needs. Without it the test is skipped, with a notice; in CI it fails. */
export function needProgram(name: string, skip: (note: string) => never): string {
  const path = findProgram(name);
  if (path) return path;
  if (process.env.CI === 'true') throw new Error(`${name} is not installed, and CI must run this test.`);
  console.warn(`Skipped a test that needs ${name}, which is not installed.`);
  return skip(`${name} is not installed`);
}

/** A program without which nothing can go on. */
export function requireProgram(name: string, debianPackage = name): string {
  const path = findProgram(name);
  if (path) return path;
  throw new Error(`This needs ${name}, which is not installed. On Debian: apt-get install ${debianPackage}.`);
}
