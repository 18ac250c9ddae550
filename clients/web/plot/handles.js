import { byId, html, rebuild } from "../base/dom.js";
import { followDrag, onPinch, placeIn, wheelFactor } from "../base/gestures.js";
import { clamp, inHertz, rounded } from "../base/numbers.js";
import { removeNode } from "../daemon/actions.js";

/** @import { Place } from "../base/gestures.js" */
/** @import { Daemon } from "../daemon/daemon.js" */
/** @import { Value } from "../daemon/osc.js" */
/** @import { Axes } from "./axes.js" */
/**
 * @typedef {object} Handle
 * @property {string} name
 * @property {string} kind Its classes.
 * @property {string[]} nodes Those that it moves.
 * @property {number} hertz
 * @property {number} decibels
 * @property {string} [caption]
 * @property {number} [q] If its width can be set.
 * @property {(hertz: number, decibels: number) => Value[]} settings What puts it at another place.
 */

/** @type {Record<string, number[] | undefined>} Semitones and dB. */
const STEPS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1], PageUp: [12, 0], PageDown: [-12, 0] };
/** @type {Record<string, number | undefined>} */
const WIDENINGS = { "+": 1.2, "=": 1.2, "-": 1 / 1.2 };
const REACH_PIXELS = 26;
const STRAY_PIXELS = 16;
const GESTURE_PAUSE_MS = 400;

/** The dots on the plot, and all the ways to move them. */
export class Handles {
  /** @type {Handle[]} */
  #all = [];
  /** @type {Axes | undefined} */
  #axes;
  /** @type {{handle?: Handle, until: number}} As it was last asked to be. The daemon's values lag behind a quick wheel or key. */
  #asked = { until: 0 };
  #daemon;
  isDragging = false;

  /**
   * @param {Daemon} daemon
   * @param {() => void} onRelease
   */
  constructor(daemon, onRelease) {
    this.#daemon = daemon;
    const stage = byId("stage");
    byId("handles").onpointerdown = (event) => this.#grab(event, onRelease);
    stage.addEventListener("wheel", (event) => {
      const handle = this.nearest(placeIn(stage, event)) ?? this.#held;
      if (event.ctrlKey || !handle?.q) return;
      event.preventDefault();
      this.#widen(handle, 1 / wheelFactor(event));
    }, { passive: false });
    onPinch(stage, (spread, centre) => {
      const chosen = this.#all.find(({ nodes, q }) => q && nodes.includes(daemon.chosen));
      this.#widen(this.#held ?? this.nearest(centre) ?? chosen, spread);
    });
  }

  /** The handle of a gesture that is still going on. */
  get #held() {
    return performance.now() < this.#asked.until && !this.isDragging ? this.#asked.handle : undefined;
  }

  /** @param {Handle} handle */
  #latest(handle) {
    return this.#held?.name === handle.name ? this.#held : handle;
  }

  /** On a phone, neighbours overlap, so the element that was hit may not be the one that was meant. @param {Place} place */
  nearest({ x, y }) {
    const axes = /** @type {Axes} */ (this.#axes);
    const distanceOf = (/** @type {Handle} */ handle) => Math.hypot(axes.x(handle.hertz) - x, axes.y(handle.decibels) - y) -
      Number(handle.nodes.includes(this.#daemon.chosen));
    return this.#all.filter((handle) => distanceOf(handle) < REACH_PIXELS).sort((left, right) => distanceOf(left) - distanceOf(right)).at(0);
  }

  /** @param {Handle} handle */
  #choose({ nodes }) {
    if (!nodes.includes(this.#daemon.chosen)) this.#daemon.choose(nodes[0]);
  }

  /** @type {(handle: Handle, settings: Value[]) => void} */
  #send(handle, settings) {
    if (!handle.nodes.every((node) => this.#daemon.nodes.has(node))) return;
    this.#daemon.edit(...handle.nodes.map((node) => /** @type {[string, ...Value[]]} */ ([`/node/${node}/set`, ...settings])));
    this.#asked = { handle, until: this.isDragging ? 0 : performance.now() + GESTURE_PAUSE_MS };
  }

  /** @type {(handle: Handle, hertz: number, decibels: number) => void} */
  #move(handle, hertz, decibels) {
    this.#send({ ...handle, hertz, decibels }, handle.settings(Math.min(rounded(hertz, 4), Math.floor(this.#daemon.highest)), decibels));
  }

  /** @type {(given: Handle | undefined, factor: number) => void} */
  #widen(given, factor) {
    const handle = given && this.#latest(given);
    if (!handle?.q) return;
    const q = clamp(handle.q / factor, Math.min(0.1, handle.q), Math.max(100, handle.q));
    this.#choose(handle);
    this.#send({ ...handle, q }, ["q", rounded(q, 3)]);
  }

  /** @type {(down: PointerEvent, onRelease: () => void) => void} */
  #grab(down, onRelease) {
    const handle = this.nearest(placeIn(byId("stage"), down));
    const axes = this.#axes;
    if (!handle || !axes || down.button !== 0 || !down.isPrimary) return;
    down.preventDefault();
    /** @type {HTMLElement} */ (byId("handles").children[this.#all.indexOf(handle)]).focus({ preventScroll: true });
    this.#choose(handle);
    this.isDragging = true;
    const grip = { x: down.clientX - axes.x(handle.hertz), y: down.clientY - axes.y(handle.decibels) };
    // A drag that starts up or down keeps the frequency until it clearly goes sideways.
    let retunes = false;
    const move = (/** @type {PointerEvent} */ { clientX, clientY, shiftKey }) => {
      retunes ||= Math.abs(clientX - down.clientX) > Math.min(STRAY_PIXELS, Math.abs(clientY - down.clientY));
      this.#move(handle, retunes && !shiftKey ? axes.hertzAt(clientX - grip.x) : handle.hertz, axes.valueAt(clientY - grip.y));
    };
    followDrag(down, move, () => {
      this.isDragging = false;
      onRelease();
    });
  }

  /** @type {(handle: Handle, event: KeyboardEvent) => void} */
  #onKey(handle, event) {
    const [step, widening] = [STEPS[event.key], WIDENINGS[event.key]];
    const removes = event.key === "Delete" && handle.kind.includes("band");
    if (event.ctrlKey || event.metaKey || event.altKey || !(step || widening || removes)) return;
    event.preventDefault();
    this.#choose(handle);
    const size = event.shiftKey ? 0.1 : 1;
    if (step) this.#move(handle, handle.hertz * 2 ** ((step[0] * size) / 12), handle.decibels + step[1] * size);
    if (widening) this.#widen(handle, widening);
    if (removes) removeNode(this.#daemon, this.#daemon.chosen);
  }

  /** @type {(handles: Handle[], axes: Axes) => void} */
  draw(handles, axes) {
    this.#all = handles;
    this.#axes = axes;
    rebuild(byId("handles"), handles.map(({ name }) => name), () => handles.map(({ name }, index) => html("div", {
      tabIndex: 0,
      role: "slider",
      ariaLabel: `${name} handle`,
      onkeydown: (/** @type {KeyboardEvent} */ event) => this.#onKey(this.#latest(this.#all[index]), event),
    }, html("span"))));
    byId("handles").classList.toggle("crowded", handles.length * 22 > axes.width);
    byId("handles").querySelectorAll("div").forEach((element, index) => {
      const { name, kind, nodes, hertz, decibels, caption = inHertz(hertz) } = handles[index];
      const [x, y] = [axes.x(hertz), axes.y(decibels)];
      element.className = `handle ${kind}${nodes.includes(this.#daemon.chosen) ? " chosen" : ""}${y < 50 || (kind.includes("cut") && y < axes.height - 30) ? " captioned-below" : ""}`;
      Object.assign(element.style, { left: `${x}px`, top: `${y}px` });
      element.style.setProperty("--across", `${(-100 * x) / (axes.width + 38)}%`);
      Object.assign(element, { ariaValueNow: String(hertz), ariaValueText: caption, ariaValueMin: "0", ariaValueMax: String(axes.highest) });
      element.children[0].textContent = `${name} · ${caption}`;
    });
  }
}
