import { byId, clamp, html, rebuild, rounded } from "./dom.js";
import { inHertz } from "./graph.js";

/** @import { Axes } from "./axes.js" */
/** @import { Daemon } from "./daemon.js" */
/** @import { Value } from "./osc.js" */
/**
 * @typedef {object} Handle
 * @property {string} name
 * @property {number} hertz
 * @property {number} decibels
 * @property {(hertz: number, decibels: number) => Value[]} settings What puts it at another place.
 */

/** @type {Record<string, number[] | undefined>} Semitones and dB. */
const KEYS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1], PageUp: [12, 0], PageDown: [-12, 0] };

/** @type {{handles: Handle[], axes: Axes}} */
let current;
let dragging = false;

export const isDragging = () => dragging;

/**
 * @param {Daemon} daemon
 * @returns {Handle[]}
 */
function handlesOf(daemon) {
  const { uses, response } = daemon;
  const [level] = daemon.numbers("level");
  const curveAt = (/** @type {number} */ hertz) => response.find((point) => point.hertz >= hertz)?.decibels ?? level;
  /** @type {(key: string, decibels: (hertz: number) => number, more?: (decibels: number) => Value[]) => Handle[]} */
  const edgesOf = (key, decibels, more = () => []) => daemon.numbers(key).map((hertz, index, edges) => ({
    name: `${key} ${index + 1}`,
    hertz,
    decibels: decibels(hertz),
    settings(to, height) {
      const moved = [...edges];
      moved[index] = clamp(to, (edges[index - 1] ?? 0) * 1.001, (edges[index + 1] ?? Infinity) / 1.001);
      return [key, ...moved, ...more(height)];
    },
  }));
  const tenths = (/** @type {number} */ decibels) => Math.round(decibels * 10) / 10;

  if (uses.includes("spec") && daemon.numbers("spec")[0] === 1) {
    return [
      ...edgesOf("pass", () => level - daemon.numbers("ripple")[0]),
      ...edgesOf("stop", () => level - daemon.numbers("attenuation")[0], (height) => ["attenuation", tenths(level - height)]),
    ];
  }
  if (!uses.includes("freq")) return [];
  const hasGain = uses.includes("gain");
  /** @type {Handle} */
  const centre = {
    name: "freq",
    hertz: daemon.numbers("freq")[0],
    decibels: level + (hasGain ? daemon.numbers("gain")[0] : 0),
    settings: (to, height) => ["freq", to, ...(hasGain ? ["gain", tenths(height - level)] : [])],
  };
  // The edges sit below the centre, which would cover them on a narrow band.
  return [centre, ...(uses.includes("band") ? edgesOf("band", (hertz) => (hasGain ? curveAt(hertz) : level - 24)) : [])];
}

/** @type {(daemon: Daemon, name: string, index: number) => HTMLElement} */
function elementFor(daemon, name, index) {
  const element = html("div", { className: `handle ${name.split(" ")[0]}`, tabIndex: 0, role: "slider", ariaLabel: `${name} handle` });
  /** @type {(hertz: number, decibels: number) => void} */
  const moveTo = (hertz, decibels) => void daemon.set(...current.handles[index].settings(Math.min(rounded(hertz, 4), daemon.highest), decibels));
  let grip = { x: 0, y: 0 };
  element.addEventListener("pointerdown", (event) => {
    const { hertz, decibels } = current.handles[index];
    grip = { x: event.clientX - current.axes.x(hertz), y: event.clientY - current.axes.y(decibels) };
    element.setPointerCapture(event.pointerId);
    dragging = true;
  });
  element.addEventListener("pointermove", (event) => {
    if (!element.hasPointerCapture(event.pointerId)) return;
    moveTo(current.axes.hertzAt(event.clientX - grip.x), current.axes.valueAt(event.clientY - grip.y));
  });
  element.addEventListener("keydown", (event) => {
    const step = KEYS[event.key];
    if (!step) return;
    event.preventDefault();
    const { hertz, decibels } = current.handles[index];
    const size = event.shiftKey ? 0.1 : 1;
    moveTo(hertz * 2 ** ((step[0] * size) / 12), decibels + step[1] * size);
  });
  return element;
}

document.addEventListener("lostpointercapture", () => (dragging = false));

/** @type {(daemon: Daemon, axes: Axes) => void} */
export function drawHandles(daemon, axes) {
  current = { handles: handlesOf(daemon), axes };
  const names = current.handles.map(({ name }) => name);
  rebuild(byId("handles"), [daemon.chosen, names], () => names.map((name, index) => elementFor(daemon, name, index)));
  byId("handles").querySelectorAll("div").forEach((element, index) => {
    const { hertz, decibels } = current.handles[index];
    Object.assign(element.style, { left: `${axes.x(hertz)}px`, top: `${axes.y(decibels)}px` });
    Object.assign(element, { ariaValueNow: String(hertz), ariaValueText: inHertz(hertz), title: `${names[index]}: ${inHertz(hertz)}` });
  });
}
