function avalanche(state: number): number {
  const once = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
  const twice = Math.imul(once ^ (once >>> 13), 0xc2b2ae35);
  return (twice ^ (twice >>> 16)) >>> 0;
}

/**
 * Text as an evenly spread number in [0, 1), with 53 bits. Each `salt` gives an unrelated number.
 * Artifacts store these in place of category values, so the function can never change.
 */
export function hashUnit(text: string, salt = 0): number {
  let high = avalanche(salt + 0x811c9dc5);
  let low = avalanche(salt + 0x9e3779b9);
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    high = Math.imul(high ^ code, 0x01000193);
    low = Math.imul(low ^ code, 0x5bd1e995);
    low ^= low >>> 15;
  }
  return (avalanche(high ^ low) * 2 ** 21 + (avalanche(low) >>> 11)) / 2 ** 53;
}
