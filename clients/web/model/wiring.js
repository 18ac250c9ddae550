import { counting } from "../base/numbers.js";

/** @typedef {{from: string, to: string, level: number, invert: number}} Route Its ends are `name`, `name:3` or `name:3-4`. */
/** @typedef {{from: string, node: string, key: string, depth: number}} Modulation */
/** @typedef {{from: string, to: string, route: Route}} Connection Of two channels, each `name:3`. */

/** @param {string} end */
export const nodeOf = (end) => end.split(":")[0];

/** The part after the colon, or nothing. @param {string} end */
export const spanOf = (end) => end.split(":")[1] ?? "";

/** @type {(node: string, first: number, count: number) => string} */
export const endOf = (node, first, count) => `${node}:${first}${count > 1 ? `-${first + count - 1}` : ""}`;

/**
 * @template Item
 * @param {Iterable<Item>} items
 * @param {(item: Item) => string} keyOf
 */
export function grouped(items, keyOf) {
  /** @type {Map<string, Item[]>} */
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return groups;
}

/** How the daemon's nodes are joined, down to their channels. */
export class Wiring {
  #routes;
  /** @type {Record<"from" | "to", Map<string, Connection[]>> | undefined} */
  #connections;

  /**
   * @param {Map<string, number>} widths
   * @param {Route[]} routes
   * @param {Modulation[]} modulations
   */
  constructor(widths = new Map(), routes = [], modulations = []) {
    this.widths = widths;
    this.routes = routes;
    this.modulations = modulations;
    this.#routes = { from: grouped(routes, ({ from }) => nodeOf(from)), to: grouped(routes, ({ to }) => nodeOf(to)) };
  }

  /** @param {string} node */
  widthOf(node) {
    return this.widths.get(node) ?? 1;
  }

  /** @param {string} node */
  from(node) {
    return this.#routes.from.get(node) ?? [];
  }

  /** @param {string} node */
  into(node) {
    return this.#routes.to.get(node) ?? [];
  }

  /** Each as `name:3`. @param {string} end */
  channelsOf(end) {
    const [first, last = first] = spanOf(end) ? spanOf(end).split("-").map(Number) : [1, this.widthOf(end)];
    return counting(first, last).map((channel) => `${nodeOf(end)}:${channel}`);
  }

  /** @type {(route: Route) => Connection[]} */
  connectionsOf(route) {
    const [from, to] = [this.channelsOf(route.from), this.channelsOf(route.to)];
    return counting(0, Math.max(from.length, to.length) - 1)
      .map((index) => ({ from: from[index % from.length], to: to[index % to.length], route }));
  }

  /** Those that have this channel at this side. @type {(side: "from" | "to", channel: string) => Connection[]} */
  connectionsAt(side, channel) {
    if (!this.#connections) {
      const all = this.routes.flatMap((route) => this.connectionsOf(route));
      this.#connections = { from: grouped(all, ({ from }) => from), to: grouped(all, ({ to }) => to) };
    }
    return this.#connections[side].get(channel) ?? [];
  }

  /** These channels, and all that they feed. @param {string[]} channels */
  after(channels) {
    return this.#reach(channels, "from", "to");
  }

  /** These channels, and all that feed them. @param {string[]} channels */
  before(channels) {
    return this.#reach(channels, "to", "from");
  }

  /** @type {(channels: string[], near: "from" | "to", far: "from" | "to") => Set<string>} */
  #reach(channels, near, far) {
    const found = new Set(channels);
    for (const channel of found) for (const connection of this.connectionsAt(near, channel)) found.add(connection[far]);
    return found;
  }
}
