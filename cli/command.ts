import { type Command, InvalidArgumentError } from 'commander';
import { z } from 'zod';
import { BywhenError } from '../core/errors.js';
import { parseSpanMs } from '../core/spans.js';

export function badUsage(message: string): BywhenError {
  return new BywhenError('bad_usage', 'input', message);
}

/** Adds a command with the flags that all commands take, and an example in its help. */
export function addCommand(parent: Command, usage: string, description: string, example: string): Command {
  return parent
    .command(usage)
    .description(description)
    .optionsGroup('Options of every command:')
    .option('--config <file>', 'the configuration (default: bywhen.config.json)')
    .option('--profile <name>', 'an overlay under "profiles" in the configuration')
    .option('--orders <store>', 'a SQLite file or a postgres:// URL')
    .option('--models <store>', 'a folder or an s3:// URL')
    .option('--json', 'print the result as JSON')
    .optionsGroup('Options:')
    .addHelpText('after', `\nExample:\n  ${example}`);
}

export function wholeNumberFlag(least: number, most?: number): (text: string) => number {
  return (text) => {
    const value = /^\d+$/.test(text) ? Number(text) : Number.NaN;
    if (value >= least && value <= (most ?? Number.MAX_SAFE_INTEGER)) return value;
    const range = most === undefined ? `of ${least} or more` : `from ${least} to ${most}`;
    throw new InvalidArgumentError(`Give a whole number ${range}.`);
  };
}

/** For a file that is written beside the command's result. */
export function parseFileFlag(text: string): string {
  if (text === '-') throw new InvalidArgumentError('Standard output carries the result. Give a file.');
  return text;
}

export function parseSpanFlag(text: string): number {
  const spanMs = parseSpanMs(text);
  if (spanMs === undefined) throw new InvalidArgumentError('Give a span such as 0s, 30m, 12h or 7d.');
  return spanMs;
}

const instant = z.union([z.iso.date(), z.iso.datetime({ offset: true })]);

/** An RFC 3339 time, or a date for its midnight in UTC. */
export function parseInstantFlag(text: string): number {
  if (instant.safeParse(text).success) return Date.parse(text);
  throw new InvalidArgumentError('Give a time with its offset, such as 2026-03-08T02:00:00Z, or a date in UTC.');
}
