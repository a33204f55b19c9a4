import type { VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { Facts, Table } from '../parts.js';
import { drawPlot } from './draw.js';
import type { Plot } from './plot.js';

function Canvas({ plot }: { plot: Plot }): VNode {
  const box = useRef<HTMLDivElement>(null);
  const [index, setIndex] = useState<number | null>(null);
  useEffect(() => {
    const element = box.current as HTMLDivElement;
    let chart = drawPlot(element, plot, setIndex);
    const redraw = (): void => {
      chart.destroy();
      chart = drawPlot(element, plot, setIndex);
    };
    const sizes = new ResizeObserver(() => chart.setSize({ width: element.clientWidth, height: element.clientHeight }));
    const scheme = matchMedia('(prefers-color-scheme: dark)');
    sizes.observe(element);
    scheme.addEventListener('change', redraw);
    return () => {
      sizes.disconnect();
      scheme.removeEventListener('change', redraw);
      chart.destroy();
    };
  }, [plot]);

  const row = index === null ? undefined : plot.table.rows[index];
  const isOnLeft = index !== null && plot.xs[index] < (plot.x.range[0] + plot.x.range[1]) / 2;
  return (
    <div class="plot" role="img" aria-label={plot.summary}>
      <div class="canvas" ref={box} />
      {row && (
        <div class={isOnLeft ? 'readout right' : 'readout'}>
          <Facts facts={row.map((cell, column) => [plot.table.columns[column], cell])} />
        </div>
      )}
    </div>
  );
}

/** A chart with its legend, and the same figures as a table. */
export function Chart({ plot }: { plot: Plot }): VNode {
  return (
    <div class="chart">
      <Canvas plot={plot} />
      {plot.lines.length > 1 && (
        <ul class="legend" aria-hidden="true">
          {plot.lines.map(({ name, colour, style }) => (
            <li key={name} class={style} style={{ '--key': `var(--${colour})` }}>
              {name}
            </li>
          ))}
          {plot.band && <li class="band">{plot.band.name}</li>}
        </ul>
      )}
      <details>
        <summary>Show as a table</summary>
        <Table {...plot.table} />
      </details>
    </div>
  );
}
