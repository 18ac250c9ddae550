// Edits of the wiring, as the messages of one bundle.
import { endOf, grouped, nodeOf, spanOf } from "./wiring.js";

/** @import { Message, Value } from "../daemon/osc.js" */
/** @import { Modulation, Route, Wiring } from "./wiring.js" */
/** @typedef {{after: string, routes: Route[]}} Slot A place for a node: in these routes, which all leave one node. */

/** @type {(route: {from: string, to: string, level?: number, invert?: number}) => Message[]} */
export function connection({ from, to, level = 0, invert = 0 }) {
  /** @type {Message[]} */
  const gain = [["/graph/level", from, to, level], ["/graph/invert", from, to, invert]];
  return [["/graph/connect", from, to], ...(level || invert ? gain : [])];
}

/** @type {(route: Route, ends: Partial<Route>) => Message[]} */
export const rerouting = (route, ends) => [["/graph/disconnect", route.from, route.to], ...connection({ ...route, ...ends })];

/** @type {(link: Modulation, depth: Value) => Message} */
export const modulating = ({ from, node, key }, depth) => ["/graph/modulate", from, `${node}.${key}`, depth];

/** @type {(end: string, node: string) => string} */
export const sameSpanOf = (end, node) => (spanOf(end) ? `${node}:${spanOf(end)}` : node);

/** @type {(stem: string, taken: {has: (name: string) => boolean}) => string} */
export function freshName(stem, taken) {
  let number = 1;
  while (taken.has(`${stem}${number}`)) ++number;
  return `${stem}${number}`;
}

/**
 * Puts a node, or a chain from `first` to `last`, into a slot. The routes keep their channels and levels.
 * @type {(wiring: Wiring, slot: Slot, first: string, last?: string) => Message[]}
 */
export function insertion(wiring, { after, routes }, first, last = first) {
  if (routes.length > 0 && routes.every(({ from }) => from === routes[0].from)) {
    return [...connection({ from: routes[0].from, to: first }), ...routes.flatMap((route) => rerouting(route, { from: last }))];
  }
  // A source is as wide as its routes say, so one must go on saying it.
  const statesWidth = after !== "in" && wiring.into(after).length === 0 && wiring.widthOf(after) > 1;
  return [
    ...connection({ from: statesWidth ? endOf(after, 1, wiring.widthOf(after)) : after, to: first }),
    ...routes.flatMap((route) => rerouting(route, { from: sameSpanOf(route.from, last) })),
  ];
}

/** Puts a new node between one and all that feeds that. @type {(wiring: Wiring, node: string, name: string) => Message[]} */
export function insertionBefore(wiring, node, name) {
  const routes = wiring.into(node);
  const width = wiring.widthOf(node);
  const followsRoutes = routes.some(({ from, to }) => !spanOf(to) && wiring.channelsOf(from).length === width) &&
    routes.every(({ from }) => wiring.channelsOf(from).length <= width);
  return [
    ...(followsRoutes ? [] : [/** @type {Message} */ ([`/node/${name}/channels`, width])]),
    ...routes.flatMap((route) => rerouting(route, { to: sameSpanOf(route.to, name) })),
    ...connection({ from: name, to: node }),
  ];
}

/**
 * Whether closing the gap would add sound that was never there: beside a parallel branch, or, for a filter that
 * `stops` a part of the spectrum, on one way of a crossover, whose tweeter would get the bass.
 * @type {(wiring: Wiring, name: string, stops: boolean) => boolean}
 */
export function isBranch(wiring, name, stops) {
  const ends = new Set(wiring.from(name).flatMap(({ to }) => wiring.channelsOf(to)));
  const siblings = wiring.into(name)
    .flatMap(({ from }) => wiring.channelsOf(from))
    .flatMap((channel) => wiring.connectionsAt("from", channel))
    .map(({ to }) => to)
    .filter((channel) => nodeOf(channel) !== name);
  return [...wiring.after(siblings)].some((channel) => ends.has(channel) || (stops && nodeOf(channel) === "out"));
}

/** @param {Route} route */
const gainOf = ({ level, invert }) => 10 ** (level / 20) * (invert ? -1 : 1);

/** The routes that take the place of a node, as if it were a wire. @type {(wiring: Wiring, name: string) => Message[]} */
export function bridging(wiring, name) {
  const count = (/** @type {string} */ end) => wiring.channelsOf(end).length;
  const width = wiring.widthOf(name);
  const staysWhole = wiring.into(name).every(({ from, to }) => count(from) === width && count(to) === width) &&
    wiring.from(name).every(({ from }) => count(from) === width);
  /** @type {(routes: Route[]) => {from: string, to: string, route: Route}[]} */
  const parts = (routes) => routes.flatMap((route) => (staysWhole ? { ...route, route } : wiring.connectionsOf(route)));
  const leaving = grouped(parts(wiring.from(name)), ({ from }) => (staysWhole ? "" : from));
  const joined = parts(wiring.into(name)).flatMap((before) => (leaving.get(staysWhole ? "" : before.to) ?? [])
    .map((after) => ({ from: before.from, to: after.to, gain: gainOf(before.route) * gainOf(after.route) })));
  const routes = [...grouped(joined, ({ from, to }) => `${from} ${to}`).values()].flatMap((same) => {
    const gain = same.reduce((sum, each) => sum + each.gain, 0);
    return gain === 0 ? [] : connection({ ...same[0], level: Number((20 * Math.log10(Math.abs(gain))).toFixed(6)), invert: Number(gain < 0) });
  });
  if (staysWhole || routes.length === 0) return routes;
  // A channel that was silent or unheard has no route now, and yet its node must stay as wide as it was.
  const named = new Set(routes.flat());
  const sources = wiring.into(name).map(({ from }) => nodeOf(from)).filter((node) => wiring.into(node).length === 0);
  const narrowed = [...sources, ...wiring.from(name).map(({ to }) => nodeOf(to))]
    .filter((node) => node !== "in" && node !== "out" && !named.has(endOf(node, wiring.widthOf(node), 1)));
  return [...routes, ...narrowed.map((node) => /** @type {Message} */ ([`/node/${node}/channels`, wiring.widthOf(node)]))];
}

/**
 * What a wire that was dropped on a node, or on one channel of `out`, most likely means.
 * @type {(wiring: Wiring, from: string, to: string) => {from: string, to: string}}
 */
export function fittedEnds(wiring, from, to) {
  const count = wiring.channelsOf(from).length;
  const width = wiring.widthOf("out");
  if (nodeOf(to) !== "out" || count === 1 || (to === "out" && count === width)) return { from, to };
  if (spanOf(to)) return { from, to: Number(spanOf(to)) + count - 1 <= width ? endOf("out", Number(spanOf(to)), count) : to };
  if (count > width) return { from: width === 1 ? from : endOf(nodeOf(from), 1, width), to };
  const isFree = (/** @type {string} */ end) => wiring.channelsOf(end).every((channel) => wiring.connectionsAt("to", channel).length === 0);
  const places = Array.from({ length: Math.floor(width / count) }, (_, index) => endOf("out", index * count + 1, count));
  return { from, to: places.find(isFree) ?? places[0] };
}
