// A sheet that edits one route or modulation, and leaves the curves in view.
import { byId, dialog, field, fillMenu, setText } from "../base/dom.js";
import { counting } from "../base/numbers.js";
import { parameterNamed, parameters } from "../daemon/catalog.js";
import { modulating, rerouting } from "../model/edits.js";
import { endOf, nodeOf, spanOf } from "../model/wiring.js";
import { fieldFor } from "./fields.js";
import { textOf } from "./routes.js";

/** @import { Daemon } from "../daemon/daemon.js" */
/** @import { Message } from "../daemon/osc.js" */
/** @import { Modulation, Route, Wiring } from "../model/wiring.js" */
/** @import { Field } from "./fields.js" */

const USUAL_OCTAVES = 4;

/** Single channels, pairs, and runs as long as the other end. @type {(wiring: Wiring, end: string, other: string) => string[][]} */
function channelOptions(wiring, end, other) {
  const node = nodeOf(end);
  const width = wiring.widthOf(node);
  const runs = [1, 2, wiring.channelsOf(other).length].flatMap((count) => counting(1, width - count + 1).map((first) => endOf(node, first, count)));
  return [...new Set([node, ...runs, end])].map((each) => [each, spanOf(each) ? each : `${each}, all channels`]);
}

/** The one with the same ends. @type {(wiring: Wiring, link: Route | Modulation) => Route | Modulation | undefined} */
const findIn = ({ routes, modulations }, link) => ("key" in link
  ? modulations.find(({ from, node, key }) => from === link.from && node === link.node && key === link.key)
  : routes.find(({ from, to }) => from === link.from && to === link.to));

export class LinkEditor {
  /** @type {Route | Modulation | undefined} */
  #link;
  /** @type {Wiring | undefined} One that may not have the link yet. */
  #older;
  /** @type {Field | undefined} */
  #amount;
  #isReplacing = false;
  #daemon;

  /**
   * @param {Daemon} daemon
   * @param {(route: Route) => void} insert
   */
  constructor(daemon, insert) {
    this.#daemon = daemon;
    const route = () => /** @type {Route} */ (this.#link);
    for (const side of /** @type {const} */ (["from", "to"])) {
      const end = () => ({ [side]: field(`link-${side}`).value });
      field(`link-${side}`).onchange = () => this.#replace({ ...route(), ...end() }, rerouting(route(), end()));
    }
    field("link-key").onchange = () => {
      const before = /** @type {Modulation} */ (this.#link);
      const link = { ...before, key: field("link-key").value };
      const keepsUnit = parameterNamed(link.key).depthUnit === parameterNamed(before.key).depthUnit;
      this.#replace(link, [modulating(before, 0), modulating(link, keepsUnit ? link.depth : this.#usualDepth(link.key) / 8)]);
    };
    field("link-invert").onchange = () => daemon.edit(["/graph/invert", route().from, route().to, Number(field("link-invert").checked)]);
    byId("link-insert").onclick = () => (dialog("link").close(), insert(route()));
    byId("link-remove").onclick = () => {
      const link = /** @type {Route | Modulation} */ (this.#link);
      dialog("link").close();
      daemon.edit("key" in link ? modulating(link, 0) : ["/graph/disconnect", link.from, link.to]);
    };
    byId("link").onkeydown = ({ key }) => void (key === "Escape" && dialog("link").close());
    daemon.on("graph", () => this.#follow());
  }

  /** @param {string} key */
  #usualDepth(key) {
    const { depthUnit, usual } = parameterNamed(key);
    return depthUnit === "octaves" ? USUAL_OCTAVES : usual[1] - usual[0];
  }

  /** @type {(link: Route | Modulation, messages: Message[]) => Promise<void>} */
  async #replace(link, messages) {
    const before = /** @type {Route | Modulation} */ (this.#link);
    if (this.#isReplacing) return;
    if (findIn(this.#daemon.wiring, link)) return this.#daemon.tell(`There is already ${textOf({ ...link, level: 0, invert: 0 })}.`, true), this.#draw(before);
    this.#isReplacing = true;
    const isDone = await this.#daemon.edit(...messages);
    this.#isReplacing = false;
    if (dialog("link").open && this.#link === before) this.open(isDone ? link : before);
  }

  /** @param {Route | Modulation} link */
  open(link) {
    this.#link = link;
    this.#older = this.#daemon.wiring;
    if ("key" in link) {
      const { depthUnit } = parameterNamed(link.key);
      const usual = [-this.#usualDepth(link.key), this.#usualDepth(link.key)];
      const depth = { name: "depth", kind: "number", unit: depthUnit.replace("octaves", "oct"), usual, logarithmic: false, words: [], meaning: "0 removes it" };
      this.#amount = fieldFor("link-depth", depth, (value) => this.#daemon.edit(modulating(link, value)));
    } else {
      const level = { ...parameterNamed("level"), meaning: "of this route" };
      this.#amount = fieldFor("link-level", level, (value) => this.#daemon.edit(["/graph/level", link.from, link.to, value]));
    }
    byId("link-amount").replaceChildren(this.#amount.row);
    byId("link").dataset.view = "key" in link ? "modulation" : "route";
    this.#draw(link);
    dialog("link").show();
  }

  #follow() {
    const link = this.#link;
    const { wiring } = this.#daemon;
    if (!link || !dialog("link").open || wiring === this.#older || this.#isReplacing) return;
    const current = findIn(wiring, link);
    // A depth passes through 0 on its way to the other sign.
    const shown = current ?? ("key" in link && wiring.widths.has(link.from) && wiring.widths.has(link.node) ? { ...link, depth: 0 } : undefined);
    shown ? this.#draw((this.#link = shown)) : dialog("link").close();
  }

  /** @param {Route | Modulation} link */
  #draw(link) {
    const { wiring, nodes } = this.#daemon;
    setText(byId("link-title"), textOf(link));
    this.#amount?.show(["key" in link ? link.depth : link.level]);
    if ("key" in link) {
      const keys = parameters.filter(({ name, canBeModulated }) => canBeModulated && (name === link.key || name in (nodes.get(link.node) ?? {})));
      return fillMenu("link-key", keys.map(({ name }) => [name]), link.key);
    }
    fillMenu("link-from", channelOptions(wiring, link.from, link.to), link.from);
    fillMenu("link-to", channelOptions(wiring, link.to, link.from), link.to);
    field("link-invert").checked = Boolean(link.invert);
  }
}
