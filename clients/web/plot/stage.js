import { byId, makeTabs, svg } from "../base/dom.js";
import { placeIn } from "../base/gestures.js";
import { eachFrame } from "../base/pacing.js";
import { Axes } from "./axes.js";
import { Handles } from "./handles.js";

/** @import { Daemon } from "../daemon/daemon.js" */
/** @import { Motion } from "../daemon/motion.js" */
/** @import { Handle } from "./handles.js" */
/**
 * @typedef {object} View
 * @property {() => string} analysed The node whose spectrum lies behind it.
 * @property {() => number[]} span The lowest and highest level.
 * @property {(axes: Axes) => SVGElement[]} draw
 * @property {() => Handle[]} handles
 * @property {() => string[]} moving Its parameters that are modulated.
 * @property {() => Promise<(axes: Axes) => SVGElement[]>} readMotion
 * @property {(hertz: number, decibels: number) => unknown} [add]
 */

export const SPECTRUM_FLOOR_DB = -120;

/** The main plot, which shows one view at a time. */
export class Stage {
  /** @type {Record<string, View>} */
  views = {};
  #name = "path";
  /** @type {Axes | undefined} */
  #axes;
  /** Measuring it while drawing would make the browser lay the page out in mid-frame. */
  #size = { clientWidth: 0, clientHeight: 0 };
  #daemon;
  #handles;
  #spectrum = svg("g", {});
  #moving = svg("g", {});
  redraw = eachFrame(() => this.#draw());

  /**
   * @param {Daemon} daemon
   * @param {Motion} motion
   */
  constructor(daemon, motion) {
    this.#daemon = daemon;
    this.#handles = new Handles(daemon, this.redraw);
    makeTabs("plot-tabs", (name) => {
      this.#name = name;
      byId("plots").dataset.view = name;
      this.#moving.replaceChildren();
      this.redraw();
    });
    daemon.on(["graph", "node", "chosen"], this.redraw);
    daemon.on("spectrum", eachFrame(() => this.#drawSpectrum()));
    motion.watch({ wants: () => this.#view.moving(), show: () => this.#drawMotion() });
    new ResizeObserver(([{ contentRect }]) => {
      this.#size = { clientWidth: contentRect.width, clientHeight: contentRect.height };
      this.redraw();
    }).observe(byId("stage"));
    byId("stage").ondblclick = (event) => {
      const place = placeIn(byId("stage"), event);
      const isFree = this.#axes && (event.target instanceof SVGElement || !this.#handles.nearest(place));
      if (isFree && this.#axes) this.#view.add?.(this.#axes.hertzAt(place.x), this.#axes.valueAt(place.y));
    };
  }

  get #view() {
    return this.views[this.#name];
  }

  #draw() {
    const daemon = this.#daemon;
    const view = this.#view;
    if (daemon.nodes.size === 0) return;
    daemon.analyse(view.analysed());
    // The scale holds still under a finger.
    const [bottom, top] = this.#handles.isDragging && this.#axes ? [this.#axes.bottom, this.#axes.top] : view.span();
    const axes = (this.#axes = new Axes(this.#size, daemon.highest, bottom, top));
    byId("magnitude").classList.toggle("modulated", view.moving().length > 0);
    byId("magnitude").replaceChildren(...axes.grid(), axes.frame(this.#spectrum, svg("g", { class: "set" }, ...view.draw(axes)), this.#moving));
    this.#drawSpectrum();
    this.#handles.draw(view.handles(), axes);
  }

  /** It has a scale of its own, from full scale at the top. */
  #drawSpectrum() {
    const axes = new Axes(this.#size, this.#daemon.highest, SPECTRUM_FLOOR_DB, 0);
    const [lowest, highest, ...levels] = this.#daemon.spectrum;
    const points = levels.map((level, band) => [lowest * (highest / lowest) ** ((band + 0.5) / levels.length), level]);
    this.#spectrum.replaceChildren(axes.line("spectrum", [[0, -Infinity], ...points, [Infinity, -Infinity]], 0.01));
  }

  async #drawMotion() {
    const view = this.#view;
    const draw = view.moving().length > 0 ? await view.readMotion() : () => [];
    if (this.#axes && view === this.#view) this.#moving.replaceChildren(...draw(this.#axes));
  }
}
