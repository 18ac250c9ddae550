import { grouped, nodeOf } from "./wiring.js";

/** @import { Slot } from "./edits.js" */
/** @import { Wiring } from "./wiring.js" */

/** All that lies between a source and some of the outputs that it feeds. */
export class Path {
  /**
   * @param {Wiring} wiring
   * @param {string} source A node, or one channel of it.
   * @param {(outputs: string[]) => string[]} choose Picks those to show among the outputs that it feeds.
   */
  constructor(wiring, source, choose) {
    this.wiring = wiring;
    this.source = source;
    const fed = wiring.after(source ? wiring.channelsOf(source) : []);
    this.outputs = wiring.channelsOf("out").filter((channel) => fed.has(channel));
    this.shown = choose(this.outputs);
    /** For each output that is shown, the channels on the way to it. */
    this.ways = new Map(this.shown.map((output) => [output, new Set([...wiring.before([output])].filter((channel) => fed.has(channel)))]));
    this.channels = new Set([...this.ways.values()].flatMap((way) => [...way]));
    this.steps = this.shown.length > 0 ? this.#steps() : [];
    this.nodes = this.steps.map(({ after }) => after);
  }

  /** The source's channels that feed an output. @param {string} output */
  startsOf(output) {
    return this.wiring.channelsOf(this.source).filter((channel) => this.ways.get(output)?.has(channel));
  }

  /** The shown outputs that a node is heard on. @param {string} node */
  outputsOf(node) {
    return this.shown.filter((output) => this.wiring.channelsOf(node).some((channel) => this.ways.get(output)?.has(channel)));
  }

  /** Its nodes in running order, each with the routes of the path that leave it. */
  #steps() {
    const connections = [...this.channels].flatMap((channel) => this.wiring.connectionsAt("from", channel)).filter(({ to }) => this.channels.has(to));
    const routes = [...new Set(connections.map(({ route }) => route))];
    const leaving = grouped(routes, ({ from }) => nodeOf(from));
    const awaited = new Map([...grouped(routes, ({ to }) => nodeOf(to))].map(([node, own]) => [node, own.length]));
    const order = [nodeOf(this.source)];
    for (const node of order) {
      for (const next of (leaving.get(node) ?? []).map(({ to }) => nodeOf(to))) {
        awaited.set(next, (awaited.get(next) ?? 0) - 1);
        if (awaited.get(next) === 0) order.push(next);
      }
    }
    return order.map((after) => ({ after, routes: leaving.get(after) ?? [] }));
  }

  /** The steps that every way passes. */
  #narrows() {
    /** @type {Set<string>} Where the routes that have begun will end. */
    const ahead = new Set();
    return this.steps.filter(({ after, routes }) => {
      ahead.delete(after);
      const isAlone = ahead.size === 0;
      for (const { to } of routes) ahead.add(nodeOf(to));
      return isAlone && routes.length > 0;
    });
  }

  /**
   * For each node, what all levels add up to on the loudest way through it. That is where its curve lies while flat.
   * @param {(node: string) => number} levelOf
   */
  baselines(levelOf) {
    const upTo = new Map([[nodeOf(this.source), 0]]);
    const onward = new Map([["out", levelOf("out")]]);
    const at = (/** @type {Map<string, number>} */ levels, /** @type {string} */ end) => levels.get(nodeOf(end)) ?? -Infinity;
    for (const { after, routes } of this.steps) {
      for (const { to, level } of routes) upTo.set(nodeOf(to), Math.max(at(upTo, to), at(upTo, after) + levelOf(after) + level));
    }
    for (const { after, routes } of [...this.steps].reverse()) {
      for (const { to, level } of routes) onward.set(after, Math.max(at(onward, after), levelOf(after) + level + at(onward, to)));
    }
    return new Map(this.steps.map(({ after }) => [after, at(upTo, after) + at(onward, after)]));
  }

  /**
   * Where a new band goes: as late as it can, but before any limiter, and if possible where no other output hears it.
   * @param {(node: string) => boolean} isLimiter
   * @returns {Slot | undefined}
   */
  slotForBand(isLimiter) {
    const limiter = this.nodes.findIndex(isLimiter);
    const protectedSteps = new Set(limiter < 0 ? this.steps : this.steps.slice(0, limiter));
    const protectedSlots = this.#narrows().filter((step) => protectedSteps.has(step));
    const others = this.wiring.before(this.outputs.filter((output) => !this.shown.includes(output)));
    const isOwn = (/** @type {Slot} */ { routes }) => routes.every(({ to }) => !this.wiring.channelsOf(to).some((channel) => others.has(channel)));
    return protectedSlots.filter(isOwn).at(-1) ?? protectedSlots.at(-1);
  }
}
