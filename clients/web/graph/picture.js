// Where the graph's boxes and wires lie.
import { inDecibels } from "../base/numbers.js";
import { layOut } from "../model/layout.js";
import { grouped, nodeOf, spanOf } from "../model/wiring.js";

/** @import { Box } from "../model/folds.js" */
/** @import { Modulation, Route, Wiring } from "../model/wiring.js" */
/** @typedef {{box: string, row: number}} Anchor Row 0 is the box's head, and the others are channels. */
/** @typedef {{from: Anchor, to: Anchor, link: Route | Modulation}} Strand */
/** @typedef {{shape: string, label: string, x: number, y: number, boxes: string[], links: (Route | Modulation)[]}} Wire */

export const BOX = { width: 128, head: 52, row: 24 };
const STEP = 184;
const MARGIN = 14;
const MOST_ROWS = 8;
const MOST_BOXES = 500;

/** `in` and `out` have a row for each channel, if those are few. @type {(wiring: Wiring, id: string) => number} */
export function rowsOf(wiring, id) {
  const width = wiring.widthOf(id);
  return (id === "in" || id === "out") && width > 1 && width <= MOST_ROWS ? width : 0;
}

/** @type {(wiring: Wiring, boxOf: Map<string, string>) => Strand[]} */
function strandsOf(wiring, boxOf) {
  /** @type {(end: string) => Anchor[]} */
  const anchorsOf = (end) => {
    const box = /** @type {string} */ (boxOf.get(nodeOf(end)));
    return spanOf(end) && rowsOf(wiring, box) > 0 ? wiring.channelsOf(end).map((channel) => ({ box, row: Number(spanOf(channel)) })) : [{ box, row: 0 }];
  };
  const ofRoutes = wiring.routes.flatMap((link) => {
    const [from, to] = [anchorsOf(link.from), anchorsOf(link.to)];
    return Array.from({ length: Math.max(from.length, to.length) }, (_, index) => ({ from: from[index % from.length], to: to[index % to.length], link }));
  });
  const ofModulations = wiring.modulations.map((link) => ({ from: anchorsOf(link.from)[0], to: anchorsOf(link.node)[0], link }));
  return [...ofRoutes, ...ofModulations].filter(({ from, to }) => from.box !== to.box);
}

/** The boxes that are fewest wires away from one. @type {(boxes: Box[], strands: Strand[], centre: string) => Box[]} */
function neighbourhoodOf(boxes, strands, centre) {
  if (boxes.length <= MOST_BOXES) return boxes;
  const inner = strands.filter(({ from, to }) => from.box !== "in" && to.box !== "out");
  const neighbours = grouped(inner.flatMap(({ from, to }) => [[from.box, to.box], [to.box, from.box]]), ([near]) => near);
  const found = new Set(["in", "out", centre]);
  for (const id of found) for (const [, far] of neighbours.get(id) ?? []) found.add(far);
  const kept = new Set([...new Set([...found, ...boxes.map(({ id }) => id)])].slice(0, MOST_BOXES));
  return boxes.filter(({ id }) => kept.has(id));
}

/** @type {(wiring: Wiring, strands: Strand[]) => string} */
function labelOf(wiring, strands) {
  const [{ from, to, link }] = strands;
  if ("key" in link) return link.key;
  if (strands.length > 1) return `×${strands.length}`;
  const [start, end] = [from.row ? "" : link.from, to.row ? "" : link.to].map((each) => (wiring.widthOf(nodeOf(each)) > 1 ? spanOf(each) : ""));
  return [start || end ? `${start}→${end}` : "", link.level ? inDecibels(link.level) : "", link.invert ? "ø" : ""].filter(Boolean).join(" ");
}

/**
 * @param {Wiring} wiring
 * @param {Box[]} all
 * @param {string} chosen A large graph is cut down to the part around this node.
 */
export function pictureOf(wiring, all, chosen) {
  const boxOf = new Map(all.flatMap(({ id, members }) => members.map((name) => [name, id])));
  const everyStrand = strandsOf(wiring, boxOf);
  const boxes = neighbourhoodOf(all, everyStrand, boxOf.get(chosen) ?? "out");
  const heights = new Map(boxes.map(({ id }) => [id, BOX.head + BOX.row * rowsOf(wiring, id)]));
  const strands = everyStrand.filter(({ from, to }) => heights.has(from.box) && heights.has(to.box));
  const bundles = [...grouped(strands, ({ from, to, link }) => `${from.box} ${from.row} ${to.box} ${to.row} ${"key" in link ? link.key : ""}`).values()];
  const channelOf = (/** @type {Strand} */ { to, link }) => to.row || ("to" in link && parseInt(spanOf(link.to))) || 0;
  const items = layOut(heights, bundles.map(([strand]) => ({ from: strand.from.box, to: strand.to.box, channel: channelOf(strand) })));

  const itemOf = (/** @type {string} */ id) => /** @type {NonNullable<ReturnType<typeof items.get>>} */ (items.get(id));
  const cornerOf = (/** @type {string} */ id) => ({ x: MARGIN + itemOf(id).column * STEP, y: MARGIN + itemOf(id).y - itemOf(id).height / 2 });
  const heightOf = (/** @type {Anchor} */ { box, row }) => cornerOf(box).y + (row ? BOX.head + (row - 0.5) * BOX.row : BOX.head / 2);

  /** @type {Wire[]} */
  const wires = bundles.map((own) => {
    const [{ from, to, link }] = own;
    const passed = itemOf(from.box).lanes.slice(0, Math.max(itemOf(to.box).column - itemOf(from.box).column - 1, 0));
    const end = { x: cornerOf(to.box).x, y: heightOf(to) + ("key" in link ? 14 : 0) };
    let [x, y] = [cornerOf(from.box).x + BOX.width, heightOf(from)];
    let shape = `M${x} ${y}`;
    const bendTo = (/** @type {number} */ toX, /** @type {number} */ toY) => (shape += `C${x + 28} ${y} ${toX - 28} ${toY} ${toX} ${toY}`);
    for (const lane of passed) {
      bendTo(MARGIN + lane.column * STEP, MARGIN + lane.y);
      [x, y] = [MARGIN + lane.column * STEP + BOX.width, MARGIN + lane.y];
      shape += `H${x}`;
    }
    bendTo(end.x, end.y);
    return { shape, label: labelOf(wiring, own), x: (x + end.x) / 2, y: (y + end.y) / 2, boxes: [from.box, to.box], links: own.map((strand) => strand.link) };
  });
  const lowest = Math.max(...[...items.values()].flatMap((item) => [item, ...item.lanes]).map(({ y, height }) => y + height / 2));
  return {
    boxes: boxes.map((box) => ({ ...box, ...cornerOf(box.id) })).sort((left, right) => left.x - right.x || left.y - right.y),
    leftOut: all.length - boxes.length,
    wires,
    width: cornerOf("out").x + BOX.width + MARGIN,
    height: lowest + 2 * MARGIN,
  };
}
