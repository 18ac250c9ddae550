import { repeat } from "../base/pacing.js";

/** @import { Daemon } from "./daemon.js" */
/**
 * @typedef {object} Watcher
 * @property {() => string[]} wants Parameters, each as `node/key`.
 * @property {() => unknown} show
 */

const PAUSE_MS = 50;
const MOST_OF_EACH = 64;

/** Where parameters are at this moment, as against what they are set to. Only what is on show is asked for. */
export class Motion {
  /** @type {Map<string, number>} */
  #values = new Map();
  /** @type {Watcher[]} */
  #watchers = [];

  /** @param {Daemon} daemon */
  constructor(daemon) {
    repeat(PAUSE_MS, async () => {
      if (!daemon.isSettled) return;
      const wanted = [...new Set(this.#watchers.flatMap(({ wants }) => wants().slice(0, MOST_OF_EACH)))]
        .filter((place) => daemon.nodes.has(place.split("/")[0]));
      if (wanted.length + this.#values.size === 0) return;
      const replies = wanted.length > 0 ? await daemon.link.ask(wanted.map((place) => [`/node/${place}/now`])) : [];
      this.#values = new Map((replies ?? [])
        .filter(([address]) => address.endsWith("/now"))
        .map(([address, value]) => [address.split("/").slice(2, 4).join("/"), Number(value)]));
      if (daemon.isSettled) await Promise.all(this.#watchers.map(({ show }) => show()));
    });
  }

  /** @param {Watcher} watcher */
  watch(watcher) {
    this.#watchers.push(watcher);
  }

  /** @type {(node: string, key: string) => number | undefined} */
  now(node, key) {
    return this.#values.get(`${node}/${key}`);
  }
}

/** @type {(daemon: Daemon, nodes: string[]) => string[]} */
export function modulatedKeysOf({ wiring }, nodes) {
  const own = new Set(nodes);
  return wiring.modulations.filter(({ node }) => own.has(node)).map(({ node, key }) => `${node}/${key}`);
}
