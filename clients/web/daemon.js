import { Connection } from "./connection.js";

/** @import { Message, Value } from "./osc.js" */
/** @typedef {{hertz: number, decibels: number, degrees: number, delay: number}} Point */
/** @typedef {{ends: string[], level: number, invert: number}} Route */
/** @typedef {{name: string, isFilter: boolean}} NodeType */

const RESPONSE_POINTS = 600;
const PRESET_POLL_MS = 5000;
const NATURAL = new Intl.Collator("en", { numeric: true });

/** @type {(replies: Message[], address: string) => Value[][]} */
const valuesAt = (replies, address) => replies.filter((reply) => reply[0] === address).map((reply) => reply.slice(1));

/**
 * What the page knows of the daemon. A notice only marks something as stale, and what is stale is read again, so
 * the page shows what the daemon has and never what it was merely asked for.
 * Events: link, status, graph, node, meters, spectrum, presets, notice.
 */
export class Daemon extends EventTarget {
  /** @type {Record<string, Value>} */
  status = {};
  /** @type {Map<string, Record<string, string>>} Each node's summary. */
  nodes = new Map();
  /** @type {Route[]} */
  routes = [];
  /** @type {string[]} */
  presets = [];
  /** @type {Map<string, number[]>} Peak and RMS of each channel. */
  meters = new Map();
  /** @type {Map<string, number>} Of each limiter, in dB. */
  reductions = new Map();
  notice = { text: "", fault: false };

  // Of the chosen node.
  chosen = "";
  /** @type {Record<string, Value[]>} */
  values = {};
  /** @type {string[]} */
  uses = [];
  /** @type {Point[]} */
  response = [];
  /** @type {number[][]} Poles, then zeros, each as re, im, re, im... */
  roots = [];
  /** @type {number[]} Lowest and highest frequency, then levels. */
  spectrum = [];

  /** @type {Set<string>} Names of nodes, or "*" for the whole graph. */
  #stale = new Set();
  #reading = false;
  #filterTypes;
  link = new Connection((state, cause) => this.#onLink(state, cause), (message) => this.#onMessage(message));

  /** @param {NodeType[]} types */
  constructor(types) {
    super();
    this.#filterTypes = types.filter(({ isFilter }) => isFilter).map(({ name }) => name);
    setInterval(() => this.#readPresets(), PRESET_POLL_MS);
  }

  /** @type {(name: string, listener: () => void) => void} */
  on(name, listener) {
    this.addEventListener(name, listener);
  }

  get highest() {
    return Number(this.status.rate ?? 48000) * 0.4999;
  }

  /** @type {(key: string) => number[]} */
  numbers(key) {
    return (this.values[key] ?? []).filter((value) => typeof value === "number");
  }

  /** @param {string} name */
  choose(name) {
    if (this.chosen) this.link.ask([["/unsubscribe", `spectrum:${this.chosen}`]]);
    this.link.ask([["/subscribe", `spectrum:${name}`]]);
    Object.assign(this, { chosen: name, values: {}, spectrum: [] });
    history.replaceState(null, "", `#${name}`);
    this.#refresh(name);
  }

  /** @param {Value[]} settings Keys and values for the chosen node. */
  set(...settings) {
    return this.#send([[`/node/${this.chosen}/set`, ...settings]], this.chosen);
  }

  /** @param {Message[]} messages */
  async edit(...messages) {
    const accepted = await this.#send(messages, "*");
    this.#readPresets();
    return accepted;
  }

  /** @type {(messages: Message[], affected: string) => Promise<boolean>} */
  async #send(messages, affected) {
    const replies = await this.link.ask(messages);
    const complaint = replies?.find(([address]) => address === "/error" || address === "/warning");
    this.#tell(String(complaint?.[2] ?? ""), complaint?.[0] === "/error");
    this.#refresh(affected);
    return replies !== null && complaint?.[0] !== "/error";
  }

  /** @type {(text: string, fault: boolean) => void} */
  #tell(text, fault) {
    this.notice = { text, fault };
    this.#emit("notice");
  }

  /** @param {string} name */
  #emit(name) {
    this.dispatchEvent(new Event(name));
  }

  /** @type {(state: string, cause?: string) => Promise<void>} */
  async #onLink(state, cause) {
    this.#tell(cause ?? "", true);
    this.#emit("link");
    if (state !== "open") return;
    this.chosen = "";
    await this.edit(["/status"], ["/subscribe", "changes"], ["/subscribe", "status"], ["/subscribe", "meters"]);
  }

  /** @param {Message} message */
  #onMessage([address, ...values]) {
    const [, root, name, key] = address.split("/");
    if (root === "status") {
      if (name === "rate" && this.status.rate !== values[0]) this.#refresh("*");
      this.status[name] = values[0];
      this.#emit("status");
    } else if (root === "meter") {
      const [first, ...levels] = values.map(Number);
      this.meters.set(name, [...(this.meters.get(name) ?? []).slice(0, 2 * (first - 1)), ...levels]);
      this.#emit("meters");
    } else if (key === "reduction") {
      this.reductions.set(name, Number(values[0]));
    } else if (root === "spectrum" && name === this.chosen) {
      this.spectrum = values.map(Number);
      this.#emit("spectrum");
    } else if (root === "changed") {
      this.#refresh("*");
    } else if (root === "node" && !["summary", "uses", "response", "roots", "coefficients"].includes(key)) {
      // An answer looks like a notice, but has nothing new.
      if (name !== this.chosen || String(this.values[key]) !== String(values)) this.#refresh(name);
      if (name === this.chosen) this.values[key] = values;
    }
  }

  /** @param {string} name */
  async #refresh(name) {
    this.#stale.add(name);
    if (this.#reading) return;
    this.#reading = true;
    while (this.#stale.size > 0) {
      const names = [...this.#stale];
      this.#stale.clear();
      const whole = names.includes("*") || names.length > 100;
      await this.#readGraph(whole ? null : names);
      if (this.nodes.has(this.chosen) && (whole || names.includes(this.chosen))) await this.#readChosen();
    }
    this.#reading = false;
  }

  /** @param {string[] | null} names Null for all, and the routes. */
  async #readGraph(names) {
    const replies = await this.link.ask(names?.map((name) => [`/node/${name}/summary`]) ?? [["/node/*/summary"], ["/graph/routes"]]);
    if (!replies) return;
    if (!names) {
      this.nodes.clear();
      this.routes = valuesAt(replies, "/graph/routes")
        .map(([from, to, level = 0, invert = 0]) => ({ ends: [String(from), String(to)], level: Number(level), invert: Number(invert) }));
    }
    for (const [address, ...words] of replies.filter((reply) => reply[0].endsWith("/summary"))) {
      this.nodes.set(address.split("/")[2], Object.fromEntries(words.map((word) => String(word).split(/=(.*)/s))));
    }
    if (!names) this.nodes = new Map([...this.nodes].sort(([left], [right]) => NATURAL.compare(left, right)));
    // A node that was just added is not known until the whole graph has been read since.
    if (!names && !this.#stale.has("*") && !this.nodes.has(this.chosen)) {
      const filter = [...this.nodes].find(([, summary]) => this.#filterTypes.includes(summary.type));
      this.choose(this.nodes.has(location.hash.slice(1)) ? location.hash.slice(1) : (filter?.[0] ?? "out"));
    }
    this.#emit("graph");
  }

  async #readChosen() {
    const base = `/node/${this.chosen}`;
    const summary = this.nodes.get(this.chosen);
    /** @type {Message[]} */
    const questions = [[base], [`${base}/uses`]];
    if (this.#filterTypes.includes(summary?.type ?? "")) {
      // A second look at the centre finds a band that is narrower than the steps of the first.
      const centre = Number(summary?.freq ?? 1000);
      const reach = 1 + 3 / Math.max(Number(summary?.q ?? 0), 10);
      questions.push([`${base}/roots`], [`${base}/response`, RESPONSE_POINTS, 10, this.highest]);
      if (centre / reach > 10) questions.push([`${base}/response`, 121, centre / reach, Math.min(centre * reach, this.highest)]);
    }
    const replies = await this.link.ask(questions);
    if (!replies || base !== `/node/${this.chosen}`) return;
    this.uses = valuesAt(replies, `${base}/uses`).flat().map(String);
    this.roots = valuesAt(replies, `${base}/roots`).map((page) => page.slice(2).map(Number));
    const sections = valuesAt(replies, `${base}/coefficients`).flatMap((page) => page.slice(2));
    if (sections.length > 0) this.values.sos = sections;
    const figures = valuesAt(replies, `${base}/response`).flatMap((page) => page.slice(2).map(Number));
    this.response = Array.from({ length: figures.length / 4 }, (_, index) => {
      const [hertz, decibels, degrees, delay] = figures.slice(4 * index, 4 * index + 4);
      return { hertz, decibels, degrees, delay };
    }).sort((left, right) => left.hertz - right.hertz);
    this.#emit("node");
  }

  async #readPresets() {
    const replies = await this.link.ask([["/preset/list"]]);
    if (replies) this.presets = valuesAt(replies, "/preset/list").flat().map(String);
    this.#emit("presets");
  }
}
