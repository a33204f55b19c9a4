import { Command, Option } from 'commander';
import { wholeNumberFlag } from '../cli/command.js';
import { exitOn } from '../cli/scratch.js';
import { formatTable, print, tell } from '../cli/terminal.js';
import { messageOf } from '../core/errors.js';
import type { Figure } from './figures.js';

/** What a scenario measures. It stops what it starts through `defer`. */
export type Scenario = () => AsyncIterable<Figure>;

/** The default, which also gives the flag its type; the help; and for a number the least, if that is not 1. */
type Flag<Value> = [fallback: Value, help: string, least?: number];

const command = new Command(`npm run ${process.env.npm_lifecycle_event} --`);
const cleanUps: (() => unknown)[] = [];

function optionOf(name: string, [fallback, help, least = 1]: Flag<unknown>): Option {
  const flag = name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
  if (typeof fallback === 'boolean') return new Option(fallback ? `--no-${flag}` : `--${flag}`, help);
  if (typeof fallback === 'number') return new Option(`--${flag} <n>`, help).argParser(wholeNumberFlag(least));
  return new Option(`--${flag} <${Array.isArray(fallback) ? 'names...' : 'text'}>`, help);
}

/** Reads the command line. The flag named by `argument` may also be given without its name. */
export function readFlags<Flags>(
  description: string,
  flags: { [Name in keyof Flags]: Flag<Flags[Name]> },
  argument?: keyof Flags & string,
): Flags {
  command.description(description).option('--only <scenarios...>', 'the scenarios to run (default: all)');
  for (const [name, flag] of Object.entries<Flag<unknown>>(flags)) {
    command.addOption(optionOf(name, flag).default(flag[0]));
  }
  if (argument) command.argument(`[${argument}]`, `the same as --${argument}`);
  const [given] = command.parse().args;
  return { ...command.opts(), ...(argument && given && { [argument]: given }) } as Flags;
}

/** Has `cleanUp` run when the scenario ends, however it does. The last one given runs first. */
export function defer(cleanUp: () => unknown): void {
  cleanUps.unshift(cleanUp);
}

/** Measures two things in turn, each first in every other round, so that the machine's drift falls on both alike. */
export async function alternate<Subject, Result>(
  rounds: number,
  subjects: Subject[],
  measure: (subject: Subject) => Promise<Result>,
): Promise<Result[][]> {
  const turns = subjects.map((subject) => ({ subject, results: [] as Result[] }));
  for (let round = 0; round < rounds; round++) {
    for (const { subject, results } of round % 2 ? turns.toReversed() : turns) results.push(await measure(subject));
  }
  return turns.map(({ results }) => results);
}

/**
 * Runs the chosen scenarios in order, and prints their figures. It exits with 1 if one is past its limit or a scenario
 * fails. A scenario that cannot run with these flags is given as the reason.
 */
export async function runScenarios(scenarios: Record<string, Scenario | string>): Promise<never> {
  const { only } = command.opts<{ only?: string[] }>();
  for (const name of only ?? []) {
    const scenario = scenarios[name] ?? `is not one of ${Object.keys(scenarios).join(', ')}`;
    if (typeof scenario === 'string') command.error(`error: The scenario "${name}" ${scenario}.`);
  }
  exitOn(['SIGINT', 'SIGTERM']);
  process.env.AWS_EC2_METADATA_DISABLED = 'true';
  const figures: Figure[] = [];
  for (const [name, scenario] of Object.entries(scenarios).filter(([one]) => only?.includes(one) ?? true)) {
    tell(typeof scenario === 'string' ? `Skipping "${name}", which ${scenario}.` : `Measuring "${name}".`);
    try {
      if (typeof scenario !== 'string') for await (const figure of scenario()) figures.push(figure);
    } catch (error) {
      tell(`error: ${messageOf(error)}`);
      figures.push({ name, value: 'failed', holds: false });
    }
    for (const cleanUp of cleanUps.splice(0)) await cleanUp();
  }
  const rows = figures.map(({ name, value, limit = '', holds = true }) => [name, value, limit, holds ? '' : 'MISSED']);
  print(formatTable([['figure', 'measured', 'limit', ''], ...rows]));
  process.exit(figures.some(({ holds }) => holds === false) ? 1 : 0);
}
