import type { ComponentChildren, InputHTMLAttributes, VNode } from 'preact';
import { useEffect, useId, useRef } from 'preact/hooks';

export type Tone = 'good' | 'warn' | 'bad' | 'plain';
export type Options = [value: string, name: string][];

interface Titled {
  title: string;
  hint?: ComponentChildren;
  children?: ComponentChildren;
}

export function Heading({ title, hint, children }: Titled): VNode {
  return (
    <header>
      <div class="bar">
        <h1>{title}</h1>
        {children}
      </div>
      {hint && <p class="hint">{hint}</p>}
    </header>
  );
}

export function Card({ title, hint, children }: Titled): VNode {
  return (
    <section class="card" aria-label={title}>
      <h2>{title}</h2>
      {hint && <p class="hint">{hint}</p>}
      {children}
    </section>
  );
}

export function Badge({ tone, children }: { tone: Tone; children: ComponentChildren }): VNode {
  return <span class={`badge ${tone}`}>{children}</span>;
}

export function Button({ label, ...rest }: { label: string; disabled?: boolean; onClick(): void }): VNode {
  return (
    <button type="button" {...rest}>
      {label}
    </button>
  );
}

/** An input that is not bound to `text`, so that a refresh does not wipe what is half typed. */
export function Field({ label, text, ...rest }: { label: string; text: string } & InputHTMLAttributes): VNode {
  const input = useRef<HTMLInputElement>(null);
  useEffect(() => {
    if (input.current && input.current !== document.activeElement) input.current.value = text;
  }, [label, text]);
  return (
    <label class="field">
      <span class="hint">{label}</span>
      <input ref={input} {...rest} />
    </label>
  );
}

interface ChoiceProps {
  label: string;
  /** The first is what no value means. One that is chosen but not among them, as from a typed link, is added. */
  options: Options;
  value: string | undefined;
  onChoose(value: string | undefined): void;
}

export function Choice({ label, options, value = options[0][0], onChoose }: ChoiceProps): VNode {
  const id = useId();
  const all = options.some(([known]) => known === value) ? options : [...options, [value, value]];
  return (
    <div class="field">
      <label class="hint" for={id}>
        {label}
      </label>
      <select id={id} value={value} onChange={(event) => onChoose(event.currentTarget.value || undefined)}>
        {all.map(([option, name]) => (
          <option key={option} value={option}>
            {name}
          </option>
        ))}
      </select>
    </div>
  );
}

export function Facts({ facts }: { facts: [label: string, value: string][] }): VNode {
  return (
    <dl class="facts">
      {facts.map(([label, value], at) => (
        <div key={at}>
          <dt>{label}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}

export interface TableProps {
  columns: string[];
  /** The first cell of each row is its header. */
  rows: ComponentChildren[][];
  /** Said in place of a table with no rows. */
  empty?: string;
}

/** On a phone, a table of more than three columns stacks each row's cells, labelled by `data-label`. */
export function Table({ columns, rows, empty }: TableProps): VNode | null {
  if (rows.length === 0) return empty ? <p class="centred hint">{empty}</p> : null;
  return (
    <table class={columns.length > 3 ? 'stacks' : undefined}>
      <thead>
        <tr>
          {columns.map((column) => (
            <th key={column} scope="col">
              {column}
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map(([header, ...cells], row) => (
          <tr key={row}>
            <th scope="row">{header}</th>
            {columns.slice(1).map((column, at) => (
              <td key={at} data-label={column}>
                {cells[at]}
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}

/** Left out if it has nothing to say. */
export function TableCard({ title, hint, children, ...table }: Titled & TableProps): VNode | null {
  if (table.rows.length === 0 && !table.empty) return null;
  return (
    <Card title={title} hint={hint}>
      <Table {...table} />
      {children}
    </Card>
  );
}
