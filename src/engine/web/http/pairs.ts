type Pair<Value> = readonly [name: string, value: Value];

/** As on the web, it sees the changes that a loop makes, and it can go on after `break`. */
export function iteratorOver<Value, Item>(
  pairs: () => readonly Pair<Value>[],
  itemOf: (pair: Pair<Value>) => Item,
): IterableIterator<Item> {
  let at = 0;
  const next = (): IteratorResult<Item, undefined> => {
    const pair = pairs()[at];
    if (!pair) return { value: undefined, done: true };
    at++;
    return { value: itemOf(pair), done: false };
  };
  return Object.assign(Object.create(ITERATOR) as IterableIterator<Item>, { next });
}

const ITERATOR = Object.getPrototypeOf(Object.getPrototypeOf([].values())) as object;
