import { writeFileSync } from 'node:fs';
import { formatInstant } from '../../core/instants.js';
import type { Report } from '../../models/info.js';
import { cannotWrite } from '../../orders/files/write-csv.js';
import { renderReport } from '../../train/report.js';

export function writeReport(path: string, content: Omit<Report, 'createdAt'>): void {
  const html = renderReport({ createdAt: formatInstant(Date.now()), ...content });
  try {
    writeFileSync(path, html);
  } catch (error) {
    throw cannotWrite(path, error);
  }
}
