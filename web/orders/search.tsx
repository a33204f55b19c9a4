import type { VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { orderLink } from '../shell/route.js';

const LABEL = 'Order id or tracking number';

export function Search({ takesFocus = false }: { takesFocus?: boolean }): VNode {
  const field = useRef<HTMLInputElement>(null);
  useLayoutEffect(() => {
    if (takesFocus) field.current?.focus();
  }, []);
  const submit = (event: Event): void => {
    event.preventDefault();
    const id = field.current?.value.trim();
    if (id) location.hash = orderLink({ id });
  };
  return (
    <search>
      <form class="row" onSubmit={submit}>
        <input ref={field} type="search" aria-label={LABEL} placeholder={LABEL} autocapitalize="off" required />
        <button type="submit">Find order</button>
      </form>
    </search>
  );
}
