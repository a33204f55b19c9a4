import type { VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { Card, Facts, Table } from '../parts.js';
import { drawPlot } from './draw.js';
import type { Plot } from './plot.js';

/** A card with a chart, its legend, and the same figures as a table. */
export function Chart({ title, hint, plot }: { title: string; hint: string; plot: Plot }): VNode {
  const box = useRef<HTMLDivElement>(null);
  const [index, setIndex] = useState<number | null>(null);
  useEffect(() => {
    const element = box.current as HTMLDivElement;
    let chart: ReturnType<typeof drawPlot> | undefined;
    const redraw = (): void => {
      chart?.destroy();
      chart = drawPlot(element, plot, setIndex);
    };
    // An observer also reports the first size.
    const sizes = new ResizeObserver(redraw);
    const scheme = matchMedia('(prefers-color-scheme: dark)');
    sizes.observe(element);
    scheme.onchange = redraw;
    return () => {
      sizes.disconnect();
      scheme.onchange = null;
      chart?.destroy();
    };
  }, [plot]);

  const row = plot.table.rows[index ?? -1];
  const isOnLeft = plot.xs[index ?? 0] < (plot.x.range[0] + plot.x.range[1]) / 2;
  const keys = plot.lines.map(({ name, colour, style }) => [
    name,
    `2px ${style === 'dashed' ? style : 'solid'} var(--${colour})`,
  ]);
  if (plot.margins) keys.push(['What chance allows', '0.6rem solid var(--line)']);
  return (
    <Card title={title} hint={hint}>
      <div class="plot" role="img" aria-label={plot.summary}>
        <div class="plot" ref={box} />
        {row && (
          <div class="card readout" style={isOnLeft ? { right: '2rem' } : { left: '5.5rem' }}>
            <Facts facts={row.map((cell, column) => [plot.table.columns[column], cell])} />
          </div>
        )}
      </div>
      <ul class="bar legend hint" aria-hidden="true">
        {keys.map(([name, key]) => (
          <li key={name} class="row" style={{ '--key': key }}>
            {name}
          </li>
        ))}
      </ul>
      <details>
        <summary class="hint">Show as a table</summary>
        <Table {...plot.table} />
      </details>
    </Card>
  );
}
