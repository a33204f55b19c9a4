/** The name of a colour in styles/elements.css. */
type Colour = 'accent' | 'second' | 'bad' | 'muted' | 'text';

export interface Axis {
  range: [number, number];
  title?: string;
  /** Where ticks may go, given how many fit. */
  ticks(most: number): number[];
  label(value: number): string;
}

export interface Line {
  name: string;
  colour: Colour;
  style: 'line' | 'area' | 'dots' | 'dashed';
  values: number[];
}

/** A labelled vertical line. One past the right edge is shown there as a label with an arrow. */
export interface Mark {
  name: string;
  x: number;
  colour: Colour;
}

/** All that a chart shows, in terms that owe nothing to the chart library. */
export interface Plot {
  /** What the chart says, for those who cannot see it. */
  summary: string;
  x: Axis;
  y: Axis;
  xs: number[];
  lines: Line[];
  /** How far chance alone may stray from the first line, on each side. */
  margins?: number[];
  marks?: Mark[];
  /** A row for each of `xs`: the chart's text alternative, and what pointing at it shows. */
  table: { columns: string[]; rows: string[][] };
}
