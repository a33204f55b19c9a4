import type { ComponentChildren, VNode } from 'preact';
import { useId } from 'preact/hooks';

export type Tone = 'good' | 'warn' | 'bad' | 'plain';

interface CardProps {
  title: string;
  hint?: string;
  children: ComponentChildren;
}

export function Card({ title, hint, children }: CardProps): VNode {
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

interface ChoiceProps {
  label: string;
  /** The first is what no value means. One that is chosen but not among them, as from a typed link, is added. */
  options: [value: string, name: string][];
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

export type Fact = [label: string, value: ComponentChildren];

export function Facts({ facts }: { facts: Fact[] }): VNode {
  return (
    <dl class="facts">
      {facts.map(([label, value], index) => (
        <div key={index}>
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
}

/** On a phone, a table of more than three columns stacks each row's cells, labelled by `data-label`. */
export function Table({ columns, rows }: TableProps): VNode {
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
            {cells.map((cell, index) => (
              <td key={index} data-label={columns[index + 1]}>
                {cell}
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}
