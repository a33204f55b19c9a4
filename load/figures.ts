import { formatTable, print } from '../cli/terminal.js';

export interface Figure {
  name: string;
  value: string;
  limit?: string;
  holds?: boolean;
}

/** Prints the figures beside their limits. The process exits with 1 if any is missed. */
export function report(figures: Figure[]): void {
  const rows = figures.map(({ name, value, limit = '', holds }) => [
    name,
    value,
    limit,
    holds === false ? 'MISSED' : '',
  ]);
  print(formatTable([['figure', 'measured', 'limit', ''], ...rows]));
  process.exitCode = figures.some(({ holds }) => holds === false) ? 1 : 0;
}
