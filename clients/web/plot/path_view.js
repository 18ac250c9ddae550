import { byId, setText, svg } from "../base/dom.js";
import { clamp, inDecibels, rounded, tenths } from "../base/numbers.js";
import { oneAtATime } from "../base/pacing.js";
import { addition } from "../daemon/actions.js";
import { modulatedKeysOf } from "../daemon/motion.js";
import { valuesAt } from "../daemon/osc.js";
import { audibleRangeOf, pointsOf, sumOf } from "../model/curves.js";
import { freshName, insertion } from "../model/edits.js";
import { nodeOf, spanOf } from "../model/wiring.js";
import { bandHandles } from "./bands.js";
import { colourOf, PathChoice } from "./path_choice.js";

/** @import { Daemon } from "../daemon/daemon.js" */
/** @import { Motion } from "../daemon/motion.js" */
/** @import { Point } from "../model/curves.js" */
/** @import { Axes } from "./axes.js" */
/** @import { View } from "./stage.js" */
/** @typedef {Map<string, Point[]>} Curves For each output. */

const FINE_POINTS = 600;
/** For all curves together, while they move. */
const QUICK_POINTS = 1600;
const SETTLED_MS = 150;
const MOST_PAIRS = 64;
const MOST_BOOST_DB = 12;
const MOST_CUT_DB = 36;

/** @param {Point[]} sum */
function flatnessOf(sum) {
  const [least, most] = audibleRangeOf(sum);
  return most - least < 0.1 ? `flat at ${inDecibels((least + most) / 2)}` : `${tenths(Math.max(least, -99))} to ${inDecibels(most)}`;
}

/**
 * The response from a source to each output, and their sum, with a handle for every band on the way.
 * @implements {View}
 */
export class PathView {
  /** @type {Curves} */
  #curves = new Map();
  #fault = "";
  /** @type {boolean | undefined} Until the user says, the sum is shown where it tells something. */
  #wantsSum;
  #daemon;
  #motion;
  #choice;

  /**
   * @param {Daemon} daemon
   * @param {Motion} motion
   * @param {() => void} redraw
   */
  constructor(daemon, motion, redraw) {
    this.#daemon = daemon;
    this.#motion = motion;
    // Many curves are read coarsely while changes keep coming, and finely once those pause.
    let settling = 0;
    const read = oneAtATime(async () => {
      if (daemon.isSettled) this.#curves = await this.#read("/response", settling !== 0);
      redraw();
    });
    this.#choice = new PathChoice(daemon, () => {
      read();
      clearTimeout(settling);
      settling = setTimeout(() => ((settling = 0), read()), SETTLED_MS);
    });
    byId("sum").onclick = () => ((this.#wantsSum = !this.#showsSum), redraw());
    byId("add-band").onclick = () => this.add(1000);
  }

  /** Where a band or an imported chain goes. */
  get slot() {
    return this.#choice.path.slotForBand((name) => Boolean(this.#daemon.typeOf(name).isLimiter));
  }

  /** How loud a made sound or a file is says nothing about the path, so its own level is left out. */
  #levelOf(/** @type {string} */ node) {
    const isSource = node !== "in" && node === nodeOf(this.#choice.path.source);
    return isSource ? 0 : Number(this.#daemon.nodes.get(node)?.level ?? 0);
  }

  get #baselines() {
    return this.#choice.path.baselines((node) => this.#levelOf(node));
  }

  get #showsSum() {
    const [first, ...others] = this.#curves.values();
    const differs = (/** @type {Point[]} */ curve) => curve.some(({ decibels }, index) => Math.abs(decibels - first[index].decibels) > 0.01);
    return others.length > 0 && (this.#wantsSum ?? (Boolean(spanOf(this.#choice.path.source)) && others.length < 4 && others.some(differs)));
  }

  /** @type {(address: string, isQuick: boolean) => Promise<Curves>} */
  async #read(address, isQuick) {
    const { path } = this.#choice;
    const { link, highest } = this.#daemon;
    const pairs = path.shown.flatMap((to) => path.startsOf(to).map((from) => ({ from, to })));
    this.#fault = pairs.length > MOST_PAIRS ? "Too many channels to draw at once: choose one of them, or fewer outputs." : "";
    if (this.#fault) return new Map();
    const points = isQuick ? clamp(Math.round(QUICK_POINTS / pairs.length), FINE_POINTS / 5, FINE_POINTS) : FINE_POINTS;
    const answers = await Promise.all(pairs.map(({ from, to }) => link.ask([[address, from, to, points, 10, highest]])));
    const source = nodeOf(path.source);
    const leftOut = Number(this.#daemon.nodes.get(source)?.level ?? 0) - this.#levelOf(source);
    const curves = answers.map((replies) => pointsOf(valuesAt(replies ?? [], address)).map((point) => ({ ...point, decibels: point.decibels - leftOut })));
    if (curves.every((curve) => curve.length === points)) {
      return new Map(path.shown.map((output) => [output, sumOf(curves.filter((_, index) => pairs[index].to === output))]));
    }
    if (path === this.#choice.path) this.#fault = String(answers.flatMap((replies) => valuesAt(replies ?? [], "/error")).at(0)?.[1] ?? "");
    return new Map();
  }

  analysed() {
    return "out";
  }

  moving() {
    return modulatedKeysOf(this.#daemon, this.#choice.path.nodes);
  }

  handles() {
    const { path } = this.#choice;
    return bandHandles(this.#daemon, this.#baselines, (nodes) => {
      const outputs = new Set(nodes.flatMap((node) => path.outputsOf(node)));
      return outputs.size === 1 && path.outputs.length > 1 ? colourOf([...outputs][0]) : "shared";
    });
  }

  span() {
    const curves = [...this.#curves.values()];
    const levels = [...curves, ...(this.#showsSum ? [sumOf(curves)] : [])].flatMap(audibleRangeOf).concat(this.handles().map(({ decibels }) => decibels));
    const baselines = [...this.#baselines.values()];
    const [lowest, highest] = baselines.length > 0 ? [Math.min(...baselines), Math.max(...baselines)] : [0, 0];
    // A level that is modulated may go anywhere up to full scale.
    const room = this.moving().some((place) => place.endsWith("/level")) ? 12 : -Infinity;
    const top = Math.min(Math.max(highest + 12, ...levels.map((level) => level + 3), room), 200);
    const bottom = clamp(Math.min(...levels) - 3, lowest - 36, lowest - 12);
    return [6 * Math.floor(Math.max(bottom, top - 120) / 6), 6 * Math.ceil(top / 6)];
  }

  /** @type {(axes: Axes, curves: Curves, kind: string) => SVGElement[]} */
  #lines(axes, curves, kind) {
    const lines = [...curves].map(([output, points]) => axes.curve(`${kind} ${colourOf(output)}`, points)).reverse();
    return this.#showsSum ? [...lines, axes.curve(`${kind} sum`, sumOf([...curves.values()]))] : lines;
  }

  /** @param {Axes} axes */
  draw(axes) {
    const { chosen, response, nodes } = this.#daemon;
    const { path } = this.#choice;
    byId("begin").hidden = path.outputs.length > 0;
    byId("path-bar").hidden = path.outputs.length === 0;
    setText(byId("path-fault"), this.#fault);
    Object.assign(byId("sum"), { hidden: this.#curves.size < 2, ariaPressed: String(this.#showsSum) });
    setText(byId("flatness"), this.#showsSum ? flatnessOf(sumOf([...this.#curves.values()])) : "");

    const summary = nodes.get(chosen) ?? {};
    const baseline = this.#baselines.get(chosen) ?? 0;
    const own = path.nodes.includes(chosen) && "gain" in summary ? response.map(({ hertz, decibels }) => [hertz, baseline + decibels - Number(summary.level)]) : [];
    return [axes.line("own", [[0, baseline], ...own, [Infinity, baseline]]), ...this.#lines(axes, this.#curves, "curve")];
  }

  async readMotion() {
    const curves = await this.#read("/response/now", true);
    return (/** @type {Axes} */ axes) => [
      ...this.#lines(axes, curves, "curve moving"),
      ...this.handles().flatMap(({ nodes: [node], kind, hertz, decibels }) => {
        const [freq, gain] = [this.#motion.now(node, "freq"), this.#motion.now(node, "gain")];
        const rise = gain === undefined ? 0 : gain - Number(this.#daemon.nodes.get(node)?.gain ?? gain);
        return (freq ?? gain) === undefined ? [] : svg("circle", { class: `ghost ${kind}`, cx: axes.x(freq ?? hertz), cy: axes.y(decibels + rise), r: 3.5 });
      }),
    ];
  }

  /** A peak whose handle is at this place, or that is flat. @type {(hertz: number, decibels?: number) => Promise<void>} */
  async add(hertz, decibels) {
    const { slot } = this;
    const daemon = this.#daemon;
    if (!slot) return;
    const name = freshName("peak", daemon.takenNames);
    // Far above a quiet path, a click would otherwise be a blast.
    const gain = decibels === undefined ? 0 : clamp(decibels - Number(this.#baselines.get(slot.after)), -MOST_CUT_DB, MOST_BOOST_DB);
    const band = addition(name, "peak", "freq", Math.min(rounded(hertz, 3), Math.floor(daemon.highest)), "gain", tenths(gain));
    if (await daemon.edit(band, ...insertion(daemon.wiring, slot, name))) daemon.choose(name);
  }
}
