import compile from 'watr/compile';

/** A layer's units are summed this many at a time, two to a register. */
export const BLOCK_UNITS = 16;
/** For each input, the room that `dense` needs at `list`. */
export const LIST_BYTES = 16;

const PAGE_BYTES = 65_536;

function eachPair(code: (sum: string, offset: string) => string): string {
  return Array.from({ length: BLOCK_UNITS / 2 }, (_, pair) => code(`$sum${pair}`, `offset=${8 * pair}`)).join('\n');
}

const pairAt = (address: string, offset: string): string =>
  `(f64x2.promote_low_f32x4 (v128.load64_zero ${offset} (local.get ${address})))`;
const advance = (name: string, by: string): string => `(local.tee ${name} (i32.add (local.get ${name}) ${by}))`;
const ROW_BYTES = `(i32.const ${4 * BLOCK_UNITS})`;

/*
 * Most inputs are zero (one-hot columns, ReLU), so the others are first listed, each with the place of its row. All
 * arrays hold 32-bit floats. The sums are doubles, since a float's error would move a long wait by whole seconds.
 */
const PROGRAM = `(module
  (memory (export "memory") 1)
  (func (export "dense")
    (param $input i32) (param $count i32) (param $block i32) (param $output i32) (param $blocks i32)
    (param $floor f64) (param $list i32)
    (local $end i32) (local $entry i32) (local $row i32) (local $blockBytes i32) (local $value f32) (local $both v128)
    ${eachPair((sum) => `(local ${sum} v128)`)}

    (local.set $end (local.get $list))
    (local.set $blockBytes ${ROW_BYTES})
    (loop $inputs
      (f64.store (local.get $end) (f64.promote_f32 (local.tee $value (f32.load (local.get $input)))))
      (i32.store offset=8 (local.get $end) (local.get $blockBytes))
      (drop ${advance('$end', `(i32.mul (f32.ne (local.get $value) (f32.const 0)) (i32.const ${LIST_BYTES}))`)})
      (drop ${advance('$blockBytes', ROW_BYTES)})
      (drop ${advance('$input', '(i32.const 4)')})
      (br_if $inputs ${advance('$count', '(i32.const -1)')}))

    (loop $eachBlock
      ${eachPair((sum, offset) => `(local.set ${sum} ${pairAt('$block', offset)})`)}
      (if (i32.lt_u (local.tee $entry (local.get $list)) (local.get $end)) (then
        (loop $entries
          (local.set $both (v128.load64_splat (local.get $entry)))
          (local.set $row (i32.add (local.get $block) (i32.load offset=8 (local.get $entry))))
          ${eachPair(
            (sum, offset) =>
              `(local.set ${sum} (f64x2.add (local.get ${sum}) (f64x2.mul (local.get $both) ${pairAt('$row', offset)})))`,
          )}
          (br_if $entries (i32.lt_u ${advance('$entry', `(i32.const ${LIST_BYTES})`)} (local.get $end))))))
      ${eachPair(
        (sum, offset) => `(v128.store64_lane ${offset} 0 (local.get $output)
          (f32x4.demote_f64x2_zero (f64x2.pmax (local.get ${sum}) (f64x2.splat (local.get $floor)))))`,
      )}
      (drop ${advance('$output', ROW_BYTES)})
      (drop ${advance('$block', '(local.get $blockBytes)')})
      (br_if $eachBlock ${advance('$blocks', '(i32.const -1)')}))))`;

/**
 * One layer, on byte addresses in the kernel's memory: `count` inputs give `blocks` blocks of outputs, none under
 * `floor`. Each block of weights is a row of biases, and then a row for each input.
 */
type Dense = (
  inputs: number,
  count: number,
  weights: number,
  outputs: number,
  blocks: number,
  floor: number,
  list: number,
) => void;

/** TypeScript describes this global only among a browser's. */
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (
    module: object,
  ) => { exports: { dense: Dense; memory: { buffer: ArrayBuffer; grow(pages: number): number } } };
};

/** A layer of a network in WebAssembly, whose vector instructions make it several times quicker than JavaScript. */
export class Kernel {
  private readonly exports = new WebAssembly.Instance(new WebAssembly.Module(compile(PROGRAM))).exports;
  readonly dense: Dense = this.exports.dense;
  /** The whole memory. `reserve` replaces it. */
  floats = new Float32Array(this.exports.memory.buffer);

  reserve(bytes: number): void {
    const { memory } = this.exports;
    if (bytes <= memory.buffer.byteLength) return;
    memory.grow(Math.ceil((bytes - memory.buffer.byteLength) / PAGE_BYTES));
    this.floats = new Float32Array(memory.buffer);
  }
}
