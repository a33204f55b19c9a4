import type { ComponentChildren, VNode } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import { type ApiError, hasKey, setKey } from '../api.js';
import type { Tone } from '../parts.js';

/** Fired on the window when the key changes, so that every page loads afresh. */
export const KEY_CHANGED = 'bywhen:key';

export function changeKey(key: string | null, remember = false): void {
  setKey(key, remember);
  window.dispatchEvent(new Event(KEY_CHANGED));
}

function State({ tone, title, children }: { tone: Tone; title: string; children: ComponentChildren }): VNode {
  return (
    <section class={`card state ${tone}`} role="alert">
      <h2>{title}</h2>
      {children}
    </section>
  );
}

function KeyForm(): VNode {
  const field = useRef<HTMLInputElement>(null);
  const remember = useRef<HTMLInputElement>(null);
  useEffect(() => field.current?.focus(), []);
  const submit = (event: Event): void => {
    event.preventDefault();
    changeKey(field.current?.value.trim() ?? null, remember.current?.checked);
  };
  return (
    <State tone={hasKey() ? 'bad' : 'plain'} title={hasKey() ? 'That key was not accepted' : 'This server needs a key'}>
      <p>Ask whoever runs bywhen for an API key. A read key is enough.</p>
      <form class="key-form" onSubmit={submit}>
        <div class="row">
          <input
            ref={field}
            type="password"
            aria-label="API key"
            placeholder="API key"
            required
            pattern="[ -~]+"
            title="A key has only ASCII letters, digits and signs."
          />
          <button type="submit">Continue</button>
        </div>
        <label>
          <input ref={remember} type="checkbox" /> Remember it on this device
        </label>
      </form>
    </State>
  );
}

/** What stands in for an answer that has not come: it is on its way, or `error` says why not. */
export function Trouble({ error }: { error?: ApiError }): VNode {
  switch (error?.code) {
    case undefined:
      return (
        <p class="empty loading" role="status">
          Loading…
        </p>
      );
    case 'unauthorized':
      return <KeyForm />;
    case 'order_not_found':
      return (
        <State tone="plain" title="No order has this id">
          <p>Check it for a typing mistake, and keep any leading zeros. A very new order may not be here yet.</p>
        </State>
      );
    case 'no_model':
      return (
        <State tone="warn" title="No model yet">
          <p>
            Estimates start once <code>bywhen train</code> has published a model. This page will update by itself.
          </p>
        </State>
      );
    default:
      return (
        <State
          tone="bad"
          title={error?.code === 'unreachable' ? 'The server is not answering' : 'The server cannot answer'}
        >
          <p>{error?.detail} This page keeps trying.</p>
        </State>
      );
  }
}
