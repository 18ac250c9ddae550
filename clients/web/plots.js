import { Axes } from "./axes.js";
import { byId, svg } from "./dom.js";
import { drawHandles, isDragging } from "./handles.js";

/** @import { Daemon } from "./daemon.js" */

const SPECTRUM_FLOOR_DB = -120;

/** @type {number[]} */
let span = [-100, 10];

/** @param {Daemon} daemon */
function magnitudeAxes(daemon) {
  // The scale holds still under a finger.
  if (!isDragging()) {
    const level = Math.round(daemon.numbers("level")[0] / 10) * 10 || 0;
    const reach = Math.max(24, Math.abs(daemon.numbers("gain")[0]) + 8);
    const floor = daemon.uses.includes("attenuation") ? Math.max(100, daemon.numbers("attenuation")[0] + 20) : 100;
    span = daemon.uses.includes("gain") ? [level - reach, level + reach] : [level - floor, Math.max(level, 0) + 12];
  }
  return new Axes(byId("magnitude"), daemon.highest, span[0], span[1]);
}

/**
 * The regions that a specification keeps the curve out of.
 * @param {Daemon} daemon
 * @param {Axes} axes
 */
function maskOf(daemon, axes) {
  if (!daemon.uses.includes("spec") || daemon.numbers("spec")[0] !== 1) return [];
  const type = daemon.values.type[0];
  const passesLow = type === "lowpass" || type === "bandstop";
  const passesHigh = type === "highpass" || type === "bandstop";
  /** @type {(key: string, below: boolean, above: boolean, loss: string, beyond: number) => SVGElement[]} */
  const regions = (key, below, above, loss, beyond) => {
    const edges = daemon.numbers(key);
    const limit = daemon.numbers("level")[0] - daemon.numbers(loss)[0];
    const spans = [...(below ? [[0, edges[0]]] : []), ...(above ? [[edges[edges.length - 1], Infinity]] : [])];
    return (spans.length > 0 ? spans : [edges]).map(([from, to]) => axes.line("mask", [[from, beyond], [from, limit], [to, limit], [to, beyond]]));
  };
  return [...regions("pass", passesLow, passesHigh, "ripple", -Infinity), ...regions("stop", !passesLow, !passesHigh, "attenuation", Infinity)];
}

/**
 * The spectrum has a scale of its own, from full scale at the top.
 * @param {Daemon} daemon
 */
export function drawSpectrum(daemon) {
  const axes = new Axes(byId("magnitude"), daemon.highest, SPECTRUM_FLOOR_DB, 0);
  const [lowest, highest, ...levels] = daemon.spectrum;
  const points = levels.map((level, band) => [lowest * (highest / lowest) ** ((band + 0.5) / levels.length), level]);
  document.querySelector(".spectrum")?.replaceWith(axes.line("spectrum", [[0, -Infinity], ...points, [Infinity, -Infinity]]));
}

/** @param {Daemon} daemon */
function drawRoots({ roots: [poles = [], zeros = []] }) {
  /** @type {(parts: number[], mark: (x: number, y: number) => SVGElement) => SVGElement[]} */
  const marks = (parts, mark) => Array.from({ length: parts.length / 2 }, (_, index) => mark(parts[2 * index], -parts[2 * index + 1]));
  byId("roots").replaceChildren(
    svg("circle", { r: 1 }),
    svg("path", { d: "M-1.1 0H1.1M0 -1.1V1.1" }),
    ...marks(zeros, (cx, cy) => svg("circle", { class: "zero", cx, cy, r: 0.05 })),
    ...marks(poles, (x, y) => svg("path", { class: "pole", d: `M${x - 0.04} ${y - 0.04}l0.08 0.08m0 -0.08l-0.08 0.08` })),
  );
}

/** @type {(id: string, highest: number, points: number[][]) => void} */
function drawDetail(id, highest, points) {
  const values = points.map(([, value]) => value);
  const [least, most] = [Math.min(0, ...values), Math.max(0, ...values)];
  const room = Math.max((most - least) / 20, 1e-3);
  const axes = new Axes(byId(id), highest, least - room, most + room);
  byId(id).replaceChildren(...axes.grid(), axes.line("curve", points));
}

/** @param {Daemon} daemon */
export function drawPlots(daemon) {
  const { response, highest } = daemon;
  const isFilter = response.length > 0;
  byId("details").hidden = !isFilter;
  const axes = isFilter ? magnitudeAxes(daemon) : new Axes(byId("magnitude"), highest, SPECTRUM_FLOOR_DB, 0);
  const curve = axes.line("curve", response.map((point) => [point.hertz, point.decibels]));
  byId("magnitude").replaceChildren(...axes.grid(), axes.line("spectrum", []), ...maskOf(daemon, axes), curve);
  drawSpectrum(daemon);
  drawHandles(daemon, axes);
  if (!isFilter) return;

  let phase = response[0].degrees;
  const unwrapped = (/** @type {number} */ degrees) => (phase = degrees - 360 * Math.round((degrees - phase - 60) / 360));
  drawDetail("phase", highest, response.map((point) => [point.hertz, unwrapped(point.degrees)]));
  drawDetail("delay", highest, response.map((point) => [point.hertz, point.delay]));
  drawRoots(daemon);
}
