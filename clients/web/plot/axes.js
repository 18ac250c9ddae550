import { svg } from "../base/dom.js";
import { clamp, rounded } from "../base/numbers.js";

/** @import { Point } from "../model/curves.js" */

const LOWEST_HZ = 10;
const MARGIN = { left: 34, right: 4, top: 8, bottom: 20 };

/** Frequency across and some value up, in the pixels of one SVG element. */
export class Axes {
  /**
   * @param {{clientWidth: number, clientHeight: number}} element
   * @param {number} highest Hz
   * @param {number} bottom
   * @param {number} top
   */
  constructor(element, highest, bottom, top) {
    this.highest = highest;
    this.bottom = bottom;
    this.top = top;
    this.width = Math.max(element.clientWidth - MARGIN.left - MARGIN.right, 1);
    this.height = Math.max(element.clientHeight - MARGIN.top - MARGIN.bottom, 1);
  }

  /** @param {number} hertz */
  x(hertz) {
    return MARGIN.left + this.width * clamp(Math.log(hertz / LOWEST_HZ) / Math.log(this.highest / LOWEST_HZ), 0, 1);
  }

  /** @param {number} value @param {number} beyond How many heights it may lie outside. */
  y(value, beyond = 0) {
    return MARGIN.top + this.height * clamp((this.top - value) / (this.top - this.bottom), -beyond, 1 + beyond);
  }

  /** @param {number} x */
  hertzAt(x) {
    return LOWEST_HZ * (this.highest / LOWEST_HZ) ** clamp((x - MARGIN.left) / this.width, 0, 1);
  }

  /** @param {number} y */
  valueAt(y) {
    return this.top - (this.top - this.bottom) * clamp((y - MARGIN.top) / this.height, 0, 1);
  }

  /**
   * @param {string} kind
   * @param {number[][]} points Hz and value.
   */
  line(kind, points, beyond = 0) {
    const pixels = points.map(([hertz, value]) => `${this.x(hertz).toFixed(1)},${this.y(value, beyond).toFixed(2)}`);
    return svg("polyline", { class: kind, points: pixels.join(" ") });
  }

  /** A magnitude, which leaves the plot where it is out of range. It belongs in a frame(). @type {(kind: string, points: Point[]) => SVGElement} */
  curve(kind, points) {
    return this.line(kind, points.map(({ hertz, decibels }) => [hertz, decibels]), 1);
  }

  /** Cuts off what lies outside the plot. @param {SVGElement[]} parts */
  frame(...parts) {
    const box = { x: MARGIN.left, y: MARGIN.top - 1, width: this.width, height: this.height + 1 };
    return svg("svg", { ...box, viewBox: Object.values(box).join(" ") }, ...parts);
  }

  grid() {
    const least = ((this.top - this.bottom) * 32) / Math.max(this.height, 32);
    const step = [1, 2, 5, 10].map((factor) => factor * 10 ** Math.floor(Math.log10(least))).find((each) => each >= least) ?? least;
    const parts = [];
    for (let index = Math.ceil(this.bottom / step); index * step <= this.top; ++index) {
      const value = rounded(index * step, 6);
      parts.push(this.line(value === 0 ? "grid axis" : "grid", [[LOWEST_HZ, value], [this.highest, value]]));
      parts.push(svg("text", { x: MARGIN.left - 5, y: this.y(value) + 4, "text-anchor": "end" }, Math.abs(value) < 1000 ? String(value) : `${value / 1000}k`));
    }
    const ticks = [10, 100, 1e3, 1e4, 1e5].flatMap((decade) => (this.width > 420 ? [1, 2, 5] : [1]).map((factor) => factor * decade));
    for (const hertz of ticks.filter((tick) => tick > LOWEST_HZ && tick < this.highest)) {
      parts.push(this.line("grid", [[hertz, this.top], [hertz, this.bottom]]));
      parts.push(svg("text", { x: this.x(hertz), y: this.y(this.bottom) + 15, "text-anchor": "middle" }, hertz < 1000 ? String(hertz) : `${hertz / 1000}k`));
    }
    return parts;
  }
}
