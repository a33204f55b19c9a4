import type uPlot from 'uplot';
import type { Mark } from './plot.js';

const ROW_PIXELS = 17;
/** The room above the plot for two rows of labels. */
export const MARKS_PIXELS = 2 * ROW_PIXELS + 6;

/** Draws each mark's line, with its label above the plot in the lowest row that has room for it. */
export function drawMarks(chart: uPlot, marks: Mark[], font: string, colourOf: (name: string) => string): void {
  const { ctx, bbox } = chart;
  const ratio = window.devicePixelRatio;
  const rightEdge = bbox.left + bbox.width;
  const rowStarts = [ctx.canvas.width, ctx.canvas.width];
  ctx.save();
  Object.assign(ctx, { font: `600 ${12 * ratio}px ${font}`, textAlign: 'left', textBaseline: 'bottom' });
  ctx.lineWidth = 1.5 * ratio;
  ctx.setLineDash([4 * ratio, 4 * ratio]);
  // From the right, so that a crowded label can give way into the margin of the y axis.
  for (const mark of marks.toSorted((a, b) => b.x - a.x)) {
    const x = chart.valToPos(mark.x, 'x', true);
    const isBeyond = x > rightEdge + 1;
    const label = isBeyond ? `${mark.name} →` : mark.name;
    const { width } = ctx.measureText(label);
    const centred = Math.min(x - width / 2, ctx.canvas.width - width);
    const row = rowStarts[0] >= Math.min(centred + width, rowStarts[1]) ? 0 : 1;
    const left = Math.max(0, Math.min(centred, rowStarts[row] - width));
    rowStarts[row] = left - 8 * ratio;
    ctx.fillStyle = colourOf(mark.colour);
    ctx.strokeStyle = ctx.fillStyle;
    ctx.fillText(label, left, bbox.top - (4 + row * ROW_PIXELS) * ratio);
    if (isBeyond) continue;
    ctx.beginPath();
    ctx.moveTo(x, bbox.top);
    ctx.lineTo(x, bbox.top + bbox.height);
    ctx.stroke();
  }
  ctx.restore();
}
