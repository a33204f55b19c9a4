import uPlot from 'uplot';
import { drawMarks, MARKS_PIXELS } from './marks.js';
import type { Axis, Line, Plot } from './plot.js';

const TINT_PERCENT = 14;

interface Theme {
  font: string;
  colourOf(name: string, percent?: number): string;
}

function axisOptions(axis: Axis, isUpright: boolean, { font, colourOf }: Theme): uPlot.Axis {
  const fitting = ({ bbox }: uPlot): number => (isUpright ? bbox.height / 34 : bbox.width / 64) / devicePixelRatio;
  const longestLabel = Math.max(...axis.ticks(10).map((tick) => axis.label(tick).length), 4);
  return {
    splits: (chart) => axis.ticks(Math.max(fitting(chart), 1)),
    filter: (_, ticks) => ticks,
    gap: isUpright ? 8 : 4,
    values: (_, ticks) => ticks.map(axis.label),
    size: isUpright ? 16 + 7 * longestLabel : 28,
    label: axis.title,
    labelSize: 20,
    font: `12px ${font}`,
    labelFont: `12px ${font}`,
    stroke: colourOf('muted'),
    grid: { show: isUpright, stroke: colourOf('line'), width: 1 },
    ticks: { show: !isUpright, stroke: colourOf('line'), width: 1, size: 5 },
  };
}

function seriesOptions({ colour, style }: Line, { colourOf }: Theme): uPlot.Series {
  const stroke = colourOf(colour);
  return {
    stroke,
    width: style === 'dashed' ? 1 : 2,
    dash: style === 'dashed' ? [4 * devicePixelRatio, 4 * devicePixelRatio] : undefined,
    fill: style === 'area' ? colourOf(colour, TINT_PERCENT) : undefined,
    points: { show: style === 'dots', size: 7, fill: stroke },
  };
}

/** Draws a plot to fill `element`, in the page's present colours. `onPoint` gets the index pointed at, or null. */
export function drawPlot(element: HTMLElement, plot: Plot, onPoint: (index: number | null) => void): uPlot {
  const style = getComputedStyle(element);
  // A canvas knows no CSS variables, so the element resolves them.
  const colourOf = (name: string, percent = 100): string => {
    element.style.color = `color-mix(in srgb, var(--${name}) ${percent}%, transparent)`;
    return style.color;
  };
  const theme: Theme = { font: style.fontFamily, colourOf };
  const { margins, lines } = plot;
  const edges = margins ? [1, -1].map((side) => lines[0].values.map((value, at) => value + side * margins[at])) : [];
  const options: uPlot.Options = {
    width: element.clientWidth,
    height: element.clientHeight,
    padding: [plot.marks ? MARKS_PIXELS : 10, 24, 0, 0],
    // Rounding to whole pixels would make a gentle curve jagged.
    pxAlign: false,
    legend: { show: false },
    cursor: { y: false, drag: { x: false, y: false }, points: { show: false } },
    scales: { x: { time: false, range: () => plot.x.range }, y: { range: () => plot.y.range } },
    axes: [axisOptions(plot.x, false, theme), axisOptions(plot.y, true, theme)],
    series: [
      {},
      ...edges.map(() => ({ stroke: 'transparent', points: { show: false } })),
      ...lines.map((line) => seriesOptions(line, theme)),
    ],
    bands: margins ? [{ series: [1, 2], fill: colourOf('muted', TINT_PERCENT) }] : [],
    hooks: {
      draw: [(chart) => drawMarks(chart, plot.marks ?? [], theme.font, colourOf)],
      setCursor: [(chart) => onPoint(chart.cursor.idx ?? null)],
    },
  };
  return new uPlot(options, [plot.xs, ...edges, ...lines.map((line) => line.values)], element);
}
