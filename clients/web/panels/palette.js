// The dialog that adds a node.
import { button, byId, dialog, field, fillMenu, html } from "../base/dom.js";
import { addition } from "../daemon/actions.js";
import { typeNamed, types } from "../daemon/catalog.js";
import { connection, freshName, insertion, insertionBefore } from "../model/edits.js";
import { grouped, nodeOf } from "../model/wiring.js";
import { textOf } from "./routes.js";

/** @import { NodeType } from "../daemon/catalog.js" */
/** @import { Daemon } from "../daemon/daemon.js" */
/** @import { Message, Value } from "../daemon/osc.js" */
/** @import { Route } from "../model/wiring.js" */
/** @typedef {{text: string, from?: string, wire: (name: string) => Message[]}} Place `from` is what would feed it. */

const CROSSOVER = ["family", "linkwitz-riley", "order", 4, "freq", 2000];

/** @param {NodeType} type */
const groupOf = ({ isFilter, isModulator, takesSound }) => (isFilter ? "Filters" : isModulator ? "Modulators" : takesSound ? "Tools" : "Sources");

export class Palette {
  /** @type {Place[]} The likeliest first. */
  #places = [];
  #daemon;

  /** @param {Daemon} daemon */
  constructor(daemon) {
    this.#daemon = daemon;
    byId("add").onclick = () => this.open();
    const crossover = button("crossover", () => this.#addCrossover(), { title: "A low-pass and a high-pass that sum flat" });
    for (const [group, own] of grouped(types.filter(({ playsFile }) => !playsFile), groupOf)) {
      const buttons = own.map(({ name }) => button(name, () => this.#add(name)));
      byId("types").append(html("h3", {}, group), html("div", { className: "row" }, ...buttons, ...(group === "Filters" ? [crossover] : [])));
    }
    byId("add-file").onclick = () => this.#add(String(types.find(({ playsFile }) => playsFile)?.name), "file", field("new-file").value);
  }

  /** @type {(route?: Route) => Place[]} */
  #placesAt(route) {
    const { wiring, chosen } = this.#daemon;
    const loose = { text: "unconnected", wire: () => [] };
    if (route) return [{ text: `in ${textOf(route)}`, from: route.from, wire: (name) => insertion(wiring, { after: nodeOf(route.from), routes: [route] }, name) }];
    /** @type {Place} */
    const before = { text: `before ${chosen}`, wire: (name) => insertionBefore(wiring, chosen, name) };
    if (chosen === "out") return [before, loose];
    if (this.#daemon.typeOf(chosen).isModulator || wiring.widthOf(chosen) === 0) return [loose];
    /** @type {(text: string, routes: Route[]) => Place} */
    const after = (text, routes) => ({ text, from: chosen, wire: (name) => insertion(wiring, { after: chosen, routes }, name) });
    const branch = wiring.from(chosen).length > 0 ? [after(`on a new branch from ${chosen}`, [])] : [];
    // What comes after a limiter can undo its work.
    const first = this.#daemon.typeOf(chosen).isLimiter && wiring.into(chosen).length > 0 ? [before] : [];
    return [...first, after(`after ${chosen}`, wiring.from(chosen)), ...branch, loose];
  }

  /** @param {Route} [route] The one that the node is for, if it is not for the chosen node. */
  async open(route) {
    this.#places = this.#placesAt(route);
    byId("places").replaceChildren(...this.#places.map(({ text }, index) =>
      html("label", {}, html("input", { type: "radio", name: "place", checked: index === 0 }), text)));
    field("new-name").value = "";
    dialog("palette").showModal();
    const files = (await this.#daemon.list(["/media/list"])).map(([name]) => [String(name)]);
    fillMenu("new-file", files, files[0]?.[0] ?? "");
    byId("no-files").hidden = files.length > 0;
    byId("some-files").hidden = files.length === 0;
  }

  get #place() {
    return this.#places[[...byId("places").querySelectorAll("input")].findIndex(({ checked }) => checked)];
  }

  /** Feeds a node, and leaves the routes that are there alone. @param {string} name */
  #branchTo(name) {
    const { from } = this.#place;
    return from ? connection({ from, to: name }) : [];
  }

  /** @type {(name: string, messages: Message[]) => Promise<void>} */
  async #send(name, messages) {
    dialog("palette").close();
    if (await this.#daemon.edit(...messages)) this.#daemon.choose(name);
  }

  /** @type {(type: string, ...settings: Value[]) => void} */
  #add(type, ...settings) {
    const name = field("new-name").value.trim() || freshName(type, this.#daemon.takenNames);
    const { takesSound, isModulator } = typeNamed(type);
    this.#send(name, [addition(name, type, ...settings), ...(!takesSound ? [] : isModulator ? this.#branchTo(name) : this.#place.wire(name))]);
  }

  #addCrossover() {
    const stem = field("new-name").value.trim();
    const [low, high] = ["low", "high"].map((way) => (stem ? `${stem}-${way}` : this.#daemon.takenNames.has(way) ? freshName(way, this.#daemon.takenNames) : way));
    // What was fed with the whole range keeps the low way.
    const wires = this.#place.from ? [...this.#place.wire(low), ...this.#branchTo(high)] : [];
    this.#send(low, [addition(low, "lowpass", ...CROSSOVER), addition(high, "highpass", ...CROSSOVER), ...wires]);
  }
}
