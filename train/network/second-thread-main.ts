import { parentPort } from 'node:worker_threads';
import { selectBackend } from './backend.js';
import { takeSteps } from './steps.js';

await selectBackend('wasm');
parentPort?.on('message', takeSteps);
