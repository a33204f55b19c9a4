/**
 * Runs `write` once at a time. The items of all the calls that come meanwhile go into its next run, so a store that
 * falls behind commits more at once, and catches up.
 */
export function groupCommit<Item>(write: (items: Item[]) => Promise<unknown>): (items: Item[]) => Promise<unknown> {
  let filling: Item[][] | undefined;
  let last: Promise<unknown> = Promise.resolve();
  return (items) => {
    if (!filling) {
      const group: Item[][] = [];
      const start = (): Promise<unknown> => {
        filling = undefined;
        return write(group.flat());
      };
      filling = group;
      last = last.then(start, start);
    }
    filling.push(items);
    return last;
  };
}
