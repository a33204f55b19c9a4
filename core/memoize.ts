/** `make`, with its results kept by key. Past `most` they are all dropped, so odd requests cannot fill the memory. */
export function memoize<Key, Value, Rest extends unknown[]>(
  most: number,
  make: (key: Key, ...rest: Rest) => Value,
): (key: Key, ...rest: Rest) => Value {
  const known = new Map<Key, Value>();
  return (key, ...rest) => {
    let value = known.get(key);
    if (value === undefined) {
      value = make(key, ...rest);
      if (known.size >= most) known.clear();
      known.set(key, value);
    }
    return value;
  };
}
