import { button, byId, field, fillMenu, rebuild } from "../base/dom.js";
import { Path } from "../model/path.js";
import { nodeOf, spanOf } from "../model/wiring.js";

/** @import { Daemon } from "../daemon/daemon.js" */

const USUALLY_SHOWN = 8;
const MOST_SHOWN = 16;
const COLOURS = 8;

/** @param {string} output */
export const colourOf = (output) => `c${(Number(spanOf(output)) - 1) % COLOURS}`;

/** The menu of sources and the buttons of outputs, which say what path is shown. */
export class PathChoice {
  /** @type {Set<string> | null} Null until the user has picked some. */
  #picked = null;
  #source = "";
  #daemon;
  #onChange;
  /** @type {Path} */
  path;

  /**
   * @param {Daemon} daemon
   * @param {() => void} onChange
   */
  constructor(daemon, onChange) {
    this.#daemon = daemon;
    this.#onChange = onChange;
    this.path = new Path(daemon.wiring, "", () => []);
    field("source").onchange = () => this.#pick(field("source").value, null);
    byId("all-outputs").onclick = () => this.#pick(this.#source, null);
    daemon.on("graph", () => (this.path.wiring === daemon.wiring ? onChange() : this.#pick(this.#source, this.#picked)));
    daemon.on("chosen", () => this.#follow(daemon.chosen));
  }

  /** Those that are heard. Of each node, the one that shows it best comes first. */
  #sources() {
    const { wiring, nodes } = this.#daemon;
    const heard = wiring.before(wiring.channelsOf("out"));
    const names = [...nodes.keys()].filter((name) => name !== "in" && name !== "out" && !this.#daemon.typeOf(name).takesSound);
    return ["in", ...names].flatMap((name) => {
      const channels = wiring.channelsOf(name).filter((channel) => heard.has(channel));
      if (channels.length < 2) return channels;
      return name !== "in" && channels.length > 2 ? [name, ...channels] : [...channels, name];
    });
  }

  /** Turns to a path on which a node lies, if it is not on this one. @param {string} name */
  #follow(name) {
    const { wiring } = this.#daemon;
    if (this.path.nodes.includes(name) || this.path.wiring !== wiring) return;
    const feeding = wiring.before(wiring.channelsOf(name));
    const fed = wiring.after(wiring.channelsOf(name));
    const source = [this.#source, ...this.#sources()].find((each) => wiring.channelsOf(each).some((channel) => feeding.has(channel)));
    const outputs = wiring.channelsOf("out").filter((output) => fed.has(output));
    if (!source || outputs.length === 0) return;
    const usual = new Path(wiring, source, (all) => all.slice(0, USUALLY_SHOWN));
    this.#pick(source, usual.nodes.includes(name) ? null : new Set(outputs));
  }

  /** @type {(source: string, picked: Set<string> | null) => void} */
  #pick(source, picked) {
    const { wiring, chosen } = this.#daemon;
    const sources = this.#sources();
    const feeding = wiring.before(wiring.channelsOf(chosen));
    const fallback = sources.find((each) => wiring.channelsOf(each).some((channel) => feeding.has(channel))) ?? sources[0] ?? "";
    this.#source = sources.includes(source) ? source : fallback;
    const before = this.#picked;
    this.#picked = picked;
    this.path = new Path(wiring, this.#source, (outputs) => {
      const areOthers = picked === before && String(outputs) !== String(this.path.outputs);
      if (areOthers || !outputs.some((output) => picked?.has(output))) this.#picked = null;
      return this.#picked ? outputs.filter((output) => picked?.has(output)).slice(0, MOST_SHOWN) : outputs.slice(0, USUALLY_SHOWN);
    });
    const textOf = (/** @type {string} */ each) => (!spanOf(each) ? `${each}, all channels` : wiring.widthOf(nodeOf(each)) > 1 ? each : nodeOf(each));
    fillMenu("source", sources.map((each) => [each, textOf(each)]), this.#source);
    this.#drawOutputs();
    this.#onChange();
  }

  /** @param {string} output */
  #toggle(output) {
    const picked = new Set(this.path.shown);
    if (!picked.delete(output)) picked.add(output);
    if (picked.size > MOST_SHOWN) return this.#daemon.tell(`At most ${MOST_SHOWN} outputs can be shown at once.`);
    if (picked.size > 0) this.#pick(this.#source, picked);
  }

  #drawOutputs() {
    const { outputs, shown } = this.path;
    rebuild(byId("outputs"), outputs, () => outputs.map((output) => button(spanOf(output), () => this.#toggle(output), {
      className: `chip ${colourOf(output)}`,
      value: output,
      ariaLabel: `Output ${spanOf(output)}`,
      title: "Double-click to show it alone",
      ondblclick: () => this.#pick(this.#source, new Set([output])),
    })));
    for (const chip of byId("outputs").querySelectorAll("button")) chip.ariaPressed = String(shown.includes(chip.value));
    byId("all-outputs").hidden = this.#picked === null || shown.length === outputs.length;
  }
}
