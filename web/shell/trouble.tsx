import type { VNode } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import { type ApiError, changeKey, hasKey } from '../api.js';
import type { Tone } from '../parts.js';

function KeyForm(): VNode {
  const field = useRef<HTMLInputElement>(null);
  const remember = useRef<HTMLInputElement>(null);
  useEffect(() => field.current?.focus(), []);
  const submit = (event: Event): void => {
    event.preventDefault();
    changeKey(field.current?.value.trim() ?? null, remember.current?.checked);
  };
  const rules = { required: true, pattern: '[ -~]+', title: 'A key has only ASCII letters, digits and signs.' };
  return (
    <form class="stack" onSubmit={submit}>
      <div class="row">
        <input ref={field} type="password" aria-label="API key" placeholder="API key" {...rules} />
        <button type="submit">Continue</button>
      </div>
      <label>
        <input ref={remember} type="checkbox" /> Remember it on this device
      </label>
    </form>
  );
}

const REMEDIES: Record<string, string> = {
  unauthorized: 'Ask whoever runs bywhen for an API key. A read key is enough.',
  order_not_found: 'Check it for a typing mistake, and keep any leading zeros. A very new order may not be here yet.',
  no_model: 'Estimates start once "bywhen train" has published a model. This page will update by itself.',
};

function headline(code: string): [Tone, string] {
  if (code === 'unauthorized')
    return hasKey() ? ['bad', 'That key was not accepted'] : ['plain', 'This server needs a key'];
  if (code === 'order_not_found') return ['plain', 'No order has this id'];
  if (code === 'no_model') return ['warn', 'No model yet'];
  return ['bad', code === 'unreachable' ? 'The server is not answering' : 'The server cannot answer'];
}

/** What stands in for an answer that has not come: it is on its way, or `error` says why not. */
export function Trouble({ error }: { error?: ApiError }): VNode {
  const [tone, title] = error ? headline(error.code) : [];
  return (
    <section key={title} class={error ? 'card centred' : 'centred hint'} role={error ? 'alert' : 'status'}>
      {error && <h2 class={`value ${tone}`}>{title}</h2>}
      <p>{error ? (REMEDIES[error.code] ?? `${error.detail} This page keeps trying.`) : 'Loading…'}</p>
      {error?.code === 'unauthorized' && <KeyForm />}
    </section>
  );
}
