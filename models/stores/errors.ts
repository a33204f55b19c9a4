import { BywhenError } from '../../core/errors.js';

export function badModelStore(message: string): BywhenError {
  return new BywhenError('bad_model_store', 'input', message);
}

export function modelStoreUnavailable(location: string, reason: string, remedy: string): BywhenError {
  const message = `Cannot use the model store ${location} (${reason}). ${remedy}`;
  return new BywhenError('model_store_unavailable', 'unavailable', message);
}
