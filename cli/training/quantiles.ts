import type { Distribution } from '../../models/distribution.js';
import type { CsvRow } from '../../orders/files/write-csv.js';

export function quantileHeader(idColumn: string, alphas: number[]): string[] {
  return [idColumn, ...alphas.map((alpha) => `q${alpha}`)];
}

export function quantileRow(id: string, distribution: Distribution, alphas: number[], elapsedSeconds: number): CsvRow {
  return [id, ...alphas.map((alpha) => distribution.boundSeconds(alpha, elapsedSeconds))];
}
