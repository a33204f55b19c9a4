import type { Command } from 'commander';

export function addModelsCommand(_program: Command): void {}
