// Boxes in columns, so that sound runs from left to right.

/**
 * A box, or the lane in which a box's wires pass over a column.
 * @typedef {{height: number, column: number, y: number, before: Item[], after: Item[], lanes: Item[]}} Item
 */

const GAP = 12;
const MOST_LANES = 4000;

/** @type {(height: number, column?: number) => Item} */
const itemOf = (height, column = 0) => ({ height, column, y: 0, before: [], after: [], lanes: [] });

/** @param {Item} item */
const isLoose = ({ before, after }) => before.length + after.length === 0;

/** Folding can make a cycle, which is broken where the fewest wires are still awaited. @param {Item[]} items */
function runningOrder(items) {
  const awaited = new Map(items.map((item) => [item, item.before.length]));
  const order = new Set(items.filter((item) => item.before.length === 0));
  const pending = order.values();
  for (let done = 0; done < items.length; ++done) {
    if (done === order.size) {
      const left = items.filter((item) => !order.has(item));
      order.add(left.reduce((best, item) => (Number(awaited.get(item)) < Number(awaited.get(best)) ? item : best)));
    }
    for (const next of /** @type {Item} */ (pending.next().value).after) {
      awaited.set(next, Number(awaited.get(next)) - 1);
      if (awaited.get(next) === 0) order.add(next);
    }
  }
  return [...order];
}

/** @type {(items: Item[], input: Item, output: Item) => void} */
function assignColumns(items, input, output) {
  const order = runningOrder(items);
  const done = new Set();
  for (const item of order) {
    item.column = Math.max(0, ...item.before.filter((other) => done.has(other)).map(({ column }) => column + 1));
    if (item !== input && isLoose(item)) item.column = 1;
    done.add(item);
  }
  output.column = Math.max(2, ...items.map((item) => (item === output ? 0 : item.column + 1)));
  for (const item of order.filter((each) => each !== input && each.before.length === 0 && each.after.length > 0)) {
    item.column = Math.min(...item.after.map(({ column }) => column)) - 1;
  }
}

/** Leads each long wire through a lane in every column that it passes. @param {Item[]} items */
function addLanes(items) {
  const arcs = items.flatMap((from) => from.after.map((to) => [from, to]));
  for (const item of items) Object.assign(item, { before: [], after: [] });
  /** @type {(from: Item, to: Item) => void} */
  const join = (from, to) => void (from.after.push(to), to.before.push(from));
  let count = 0;
  for (const [from, to] of arcs.filter(([start, end]) => start.column < end.column)) {
    const passed = to.column - from.column - 1;
    for (; from.lanes.length < passed && count < MOST_LANES; ++count) {
      const lane = itemOf(0, from.column + from.lanes.length + 1);
      join(from.lanes.at(-1) ?? from, lane);
      from.lanes.push(lane);
    }
    join(from.lanes[passed - 1] ?? from, to);
  }
  return items.flatMap(({ lanes }) => lanes);
}

/**
 * Moves each item as near to its neighbours as the others in its column allow: those that collide move as one block.
 * @type {(column: Item[], neighbours: (item: Item) => Item[]) => void}
 */
function settle(column, neighbours) {
  const wishes = column.map((item) => {
    const near = neighbours(item);
    return { item, y: near.length > 0 ? near.reduce((sum, { y }) => sum + y, 0) / near.length : item.y };
  }).sort((left, right) => left.y - right.y);
  column.splice(0, column.length, ...wishes.map(({ item }) => item));
  /** @type {{items: Item[], top: number, height: number}[]} */
  const blocks = [];
  for (const { item, y } of wishes) {
    let block = { items: [item], top: y - item.height / 2, height: item.height + GAP };
    for (let above = blocks.at(-1); above && above.top + above.height > block.top; above = blocks.at(-1)) {
      blocks.pop();
      const items = [...above.items, ...block.items];
      const top = (above.top * above.items.length + (block.top - above.height) * block.items.length) / items.length;
      block = { items, top, height: above.height + block.height };
    }
    blocks.push(block);
  }
  for (const block of blocks) {
    for (const item of block.items) {
      item.y = block.top + item.height / 2;
      block.top += item.height + GAP;
    }
  }
}

/**
 * @param {Map<string, number>} heights Of each box. They include `in` and `out`.
 * @param {{from: string, to: string, channel: number}[]} arcs `channel` is the first at which one ends.
 * @returns {Map<string, Item>} `y` is a box's middle, and the highest top is at 0.
 */
export function layOut(heights, arcs) {
  const boxes = new Map([...heights].map(([id, height]) => [id, itemOf(height)]));
  const at = (/** @type {string} */ id) => /** @type {Item} */ (boxes.get(id));
  for (const { from, to } of arcs) {
    if (from === to || at(from).after.includes(at(to))) continue;
    at(from).after.push(at(to));
    at(to).before.push(at(from));
  }
  assignColumns([...boxes.values()], at("in"), at("out"));
  const items = [...boxes.values(), ...addLanes([...boxes.values()])];
  const columns = Array.from({ length: at("out").column + 1 }, () => /** @type {Item[]} */ ([]));
  for (const item of items) columns[item.column].push(item);

  // The first pass goes backwards from the channels of `out`, so that the wires to those do not cross.
  for (const { from, channel } of arcs.filter(({ to }) => to === "out")) (at(from).lanes.at(-1) ?? at(from)).y = channel;
  const wired = columns.map((column) => column.filter((item) => !isLoose(item)));
  for (const column of [...wired].reverse()) settle(column, ({ after }) => after.filter((item) => item !== at("out")));
  for (const column of wired) settle(column, ({ before }) => before);
  for (const column of [...wired].reverse()) settle(column, ({ before, after }) => (after.includes(at("out")) && before.length > 0 ? [] : after));
  // What has no wires stands below the rest of its column.
  columns.forEach((column, index) => {
    const [last, loose] = [wired[index].at(-1), column.filter(isLoose)];
    let bottom = last ? last.y + last.height / 2 : at("out").y - loose.reduce((sum, { height }) => sum + height + GAP, GAP) / 2;
    for (const item of loose) {
      item.y = bottom + GAP + item.height / 2;
      bottom += GAP + item.height;
    }
  });
  const top = items.reduce((least, { y, height }) => Math.min(least, y - height / 2), Infinity);
  for (const item of items) item.y -= top;
  return boxes;
}
