import { naturalOrder } from "../base/numbers.js";
import { oneAtATime, repeat } from "../base/pacing.js";
import { pointsOf } from "../model/curves.js";
import { nodeOf, Wiring } from "../model/wiring.js";
import { typeNamed } from "./catalog.js";
import { Connection } from "./connection.js";
import { encode, valuesAt } from "./osc.js";

/** @import { Point } from "../model/curves.js" */
/** @import { Message, Value } from "./osc.js" */
/** @typedef {"link" | "status" | "graph" | "chosen" | "node" | "meters" | "spectrum" | "notice"} EventName */

const RESPONSE_POINTS = 600;
const MOST_PACKET_BYTES = 65536;
const MOST_PATTERN_BYTES = 512;
const MANY_NODES = 48;
const ONLY_VALUES = /^\/node\/|\/(level|invert|modulate)$/;
const EVERYTHING = "*";
const REPORTS = ["summary", "uses", "response", "roots"];

/**
 * What the page knows of the daemon. A notice only marks something as stale, and what is stale is read again, so
 * the page shows what the daemon has and never what it was merely asked for.
 */
export class Daemon extends EventTarget {
  /** @type {Record<string, Value>} */
  status = {};
  /** @type {Map<string, Record<string, string>>} Each node's summary. */
  nodes = new Map();
  wiring = new Wiring();
  /** @type {Value[][]} The ends of each route that is held back. */
  held = [];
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
  /** @type {Map<string, string>} The nodes of each kind of topic. */
  #followed = new Map();

  /** @type {Set<string>} Names of nodes, or EVERYTHING. */
  #stale = new Set();
  /** Edits that may remove something and readings after those, while they are under way. */
  #unsettled = 0;
  #mayHaveLost = false;
  #readStale = oneAtATime(() => this.#read());
  link = new Connection((state, cause) => this.#onLink(state, cause), (message) => this.#onMessage(message));

  /** @type {(names: EventName | EventName[], listener: () => void) => void} */
  on(names, listener) {
    for (const name of [names].flat()) this.addEventListener(name, listener);
  }

  get highest() {
    return Number(this.status.rate ?? 48000) * 0.4999;
  }

  /** Whether the wiring is known. If not, a question might name what is gone, which the daemon would log. */
  get isSettled() {
    return this.#unsettled === 0 && !this.#mayHaveLost;
  }

  /** Also those of nodes that are held back. */
  get takenNames() {
    return new Set([...this.nodes.keys(), ...this.held.flat().map((end) => nodeOf(String(end)))]);
  }

  /** @param {string} name */
  typeOf(name) {
    return typeNamed(this.nodes.get(name)?.type);
  }

  /** Of the chosen node. @type {(key: string) => number[]} */
  numbers(key) {
    return (this.values[key] ?? []).filter((value) => typeof value === "number");
  }

  /** @param {string} name */
  choose(name) {
    if (name === this.chosen) return;
    Object.assign(this, { chosen: name, values: {}, response: [] });
    history.replaceState(null, "", `#${name}`);
    this.#refresh(name);
    this.#emit("chosen");
  }

  /** Follows one topic of its kind, in place of the one before. @type {(kind: string, nodes: string) => boolean} */
  #follow(kind, nodes) {
    const before = this.#followed.get(kind);
    if (nodes === before || this.link.state !== "open") return false;
    this.#followed.set(kind, nodes);
    this.link.ask([["/subscribe", `${kind}:${nodes}`], ...(before ? [/** @type {Message} */ (["/unsubscribe", `${kind}:${before}`])] : [])]);
    return true;
  }

  /** Follows the spectrum of this node. @param {string} name */
  analyse(name) {
    if (this.nodes.has(name) && this.#follow("spectrum", name)) this.spectrum = [];
  }

  /**
   * Meters cost the daemon time, so a large graph has them only on these nodes, or on as many as one pattern holds.
   * @param {string[]} names
   */
  meter(names) {
    let bytes = 1;
    const fitting = [...new Set(names)].filter((name) => (bytes += name.length + 1) <= MOST_PATTERN_BYTES).sort();
    const isLarge = this.nodes.size > MANY_NODES;
    if (!this.#follow("meters", isLarge ? `{${fitting}}` : "*") || !isLarge) return;
    for (const readings of [this.meters, this.reductions]) for (const name of readings.keys()) fitting.includes(name) || readings.delete(name);
  }

  /** The arguments of each answer at the question's own address. @type {(question: Message) => Promise<Value[][]>} */
  async list(question) {
    return valuesAt((await this.link.ask([question])) ?? [], question[0]);
  }

  /**
   * Shows a list that the daemon sends no notices of. Returns the function that reads it at once.
   * @type {(question: Message, pauseMs: number, show: (rows: Value[][]) => void) => () => Promise<void>}
   */
  poll(question, pauseMs, show) {
    const read = oneAtATime(async () => this.link.state === "open" && show(await this.list(question)));
    this.on("link", read);
    repeat(pauseMs, read);
    return read;
  }

  /** @param {Value[]} settings Keys and values for the chosen node. */
  set(...settings) {
    return this.edit([`/node/${this.chosen}/set`, ...settings]);
  }

  /**
   * Sends one bundle, shows any complaint, and tells whether it was accepted.
   * @param {Message[]} messages
   */
  async edit(...messages) {
    if (encode(messages).length > MOST_PACKET_BYTES) return this.tell("This is more than the page can change at once; use a config.", true), false;
    const rewires = Number(messages.some(([address]) => !ONLY_VALUES.test(address)));
    this.#unsettled += rewires;
    const replies = await this.link.ask(messages);
    this.#unsettled -= rewires;
    this.#mayHaveLost ||= rewires > 0;
    const complaint = replies?.find(([address]) => address === "/error") ?? replies?.find(([address]) => address === "/warning");
    this.tell(String(complaint?.[2] ?? ""), complaint?.[0] === "/error");
    for (const [address, ...values] of messages) this.#noteChange(address.split("/"), values);
    return replies !== null && complaint?.[0] !== "/error";
  }

  /** @param {string} text */
  tell(text, fault = false) {
    this.notice = { text, fault };
    this.#emit("notice");
  }

  /** @param {EventName} name */
  #emit(name) {
    this.dispatchEvent(new Event(name));
  }

  /** Some keys change the width of a node, and so of all after it. @type {(parts: string[], values: Value[]) => void} */
  #noteChange([, root, name, key], values) {
    const mayWiden = [key, ...values].some((word) => word === "channels" || word === "file" || word === "type");
    this.#refresh(root === "node" && !mayWiden ? name : EVERYTHING);
  }

  /** @type {(state: string, cause?: string) => Promise<void>} */
  async #onLink(state, cause) {
    this.tell(cause ?? "", true);
    this.#followed.clear();
    this.#emit("link");
    if (state === "open") await this.edit(["/status"], ["/subscribe", "changes"], ["/subscribe", "status"]);
  }

  /** @param {Message} message */
  #onMessage([address, ...values]) {
    const parts = address.split("/");
    const [, root, name, key] = parts;
    if (root === "status") {
      if (["rate", "inputs", "outputs", "held"].includes(name) && this.status[name] !== values[0]) this.#refresh(EVERYTHING);
      this.status[name] = values[0];
      this.#emit("status");
    } else if (root === "meter") {
      const [first, ...levels] = values.map(Number);
      this.meters.set(name, [...(this.meters.get(name) ?? []).slice(0, 2 * (first - 1)), ...levels]);
      this.#emit("meters");
    } else if (key === "reduction") {
      this.reductions.set(name, Number(values[0]));
    } else if (root === "spectrum" && name === this.#followed.get("spectrum")) {
      this.spectrum = values.map(Number);
      this.#emit("spectrum");
    } else if (root === "changed") {
      this.#mayHaveLost ||= !ONLY_VALUES.test(address);
      this.#refresh(EVERYTHING);
    } else if (key === "coefficients") {
      // Many sections come in these pages, as an answer or as a notice.
      const known = name === this.chosen ? this.values.sos?.slice(6 * Number(values[0]), 6 * Number(values[0]) + 6) : [];
      if (known && String(known) !== String(values.slice(2))) this.#refresh(name);
    } else if (root === "node" && parts.length === 4 && !REPORTS.includes(key)) {
      // An answer looks like a notice, but has nothing new.
      const known = name === this.chosen ? this.values[key] : null;
      if (known !== undefined && String(known) !== String(values)) this.#noteChange(parts, []);
      if (name === this.chosen) this.values[key] = values;
      if (name === this.chosen && known === undefined) this.#refresh(name);
    }
  }

  /** @param {string} name */
  #refresh(name) {
    this.#stale.add(name);
    this.#readStale();
  }

  async #read() {
    const names = [...this.#stale];
    this.#stale.clear();
    const whole = names.length > 100 || names.some((name) => !this.nodes.has(name));
    await (whole ? this.#readGraph() : this.#readSummaries(names));
    if (this.nodes.has(this.chosen) && (whole || names.includes(this.chosen))) await this.#readChosen();
  }

  /** @param {Message[]} replies */
  #takeSummaries(replies) {
    for (const [address, ...words] of replies.filter((reply) => reply[0].endsWith("/summary"))) {
      this.nodes.set(address.split("/")[2], Object.fromEntries(words.map((word) => String(word).split(/=(.*)/s))));
    }
  }

  /** @param {string[]} names */
  async #readSummaries(names) {
    this.#takeSummaries((await this.link.ask(names.map((name) => [`/node/${name}/summary`]))) ?? []);
    this.#emit("graph");
  }

  async #readGraph() {
    const settles = Number(this.#mayHaveLost);
    this.#mayHaveLost = false;
    this.#unsettled += settles;
    const replies = await this.link.ask([["/node/*/summary"], ["/graph/routes"], ["/graph/widths"], ["/graph/modulations"]]);
    this.#unsettled -= settles;
    if (!replies) return;
    this.nodes.clear();
    this.#takeSummaries(replies);
    this.nodes = new Map([...this.nodes].sort(([left], [right]) => naturalOrder(left, right)));
    const routes = valuesAt(replies, "/graph/routes")
      .map(([from, to, level = 0, invert = 0]) => ({ from: String(from), to: String(to), level: Number(level), invert: Number(invert) }))
      .sort((left, right) => naturalOrder(left.from, right.from) || naturalOrder(left.to, right.to));
    const modulations = valuesAt(replies, "/graph/modulations")
      .map(([from, target, depth]) => ({ from: String(from), node: String(target).split(".")[0], key: String(target).split(".")[1], depth: Number(depth) }))
      .filter(({ from, node }) => this.nodes.has(from) && this.nodes.has(node));
    const widths = new Map(valuesAt(replies, "/graph/widths").map(([name, width]) => [String(name), Number(width)]));
    this.wiring = new Wiring(widths, routes, modulations);
    // A node that was just added is not known until the whole graph has been read since.
    if (!this.nodes.has(this.chosen) && !this.#stale.has(EVERYTHING) && !this.#stale.has(this.chosen)) {
      const filter = [...this.nodes.keys()].find((name) => this.typeOf(name).isFilter);
      this.choose(this.nodes.has(location.hash.slice(1)) ? location.hash.slice(1) : (filter ?? "in"));
    }
    this.#emit("graph");
  }

  async #readChosen() {
    const base = `/node/${this.chosen}`;
    const summary = this.nodes.get(this.chosen);
    /** @type {Message[]} */
    const questions = [[base], [`${base}/uses`]];
    if (this.typeOf(this.chosen).isFilter) {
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
    this.response = pointsOf(valuesAt(replies, `${base}/response`));
    this.#emit("node");
  }
}
