import { byId, svg } from "../base/dom.js";
import { clamp, tenths } from "../base/numbers.js";
import { modulatedKeysOf } from "../daemon/motion.js";
import { pointsOf } from "../model/curves.js";
import { Axes } from "./axes.js";
import { SPECTRUM_FLOOR_DB } from "./stage.js";

/** @import { Daemon } from "../daemon/daemon.js" */
/** @import { Value } from "../daemon/osc.js" */
/** @import { Handle } from "./handles.js" */
/** @import { View } from "./stage.js" */

const MOVING_POINTS = 400;

/** @param {Daemon} daemon */
const isSpecified = (daemon) => daemon.uses.includes("spec") && daemon.numbers("spec")[0] === 1;

/** @param {Daemon} daemon */
function spanOf(daemon) {
  if (!daemon.typeOf(daemon.chosen).isFilter) return [SPECTRUM_FLOOR_DB, 0];
  const summary = daemon.nodes.get(daemon.chosen) ?? {};
  const level = Math.round(Number(summary.level) / 10) * 10 || 0;
  const reach = Math.max(24, Math.abs(Number(summary.gain)) + 8);
  const floor = Math.max(100, Number(summary.attenuation ?? 0) + 20);
  return "gain" in summary ? [level - reach, level + reach] : [level - floor, Math.max(level, 0) + 12];
}

/**
 * The regions that a specification keeps the curve out of.
 * @param {Daemon} daemon
 * @param {Axes} axes
 */
function maskOf(daemon, axes) {
  if (!isSpecified(daemon)) return [];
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

/** @type {(daemon: Daemon) => Handle[]} */
function handlesOf(daemon) {
  const { uses, response, chosen } = daemon;
  if (response.length === 0) return [];
  const [level] = daemon.numbers("level");
  const curveAt = (/** @type {number} */ hertz) => response.find((point) => point.hertz >= hertz)?.decibels ?? level;
  /** @type {(key: string, decibels: (hertz: number) => number, more?: (decibels: number) => Value[]) => Handle[]} */
  const edgesOf = (key, decibels, more = () => []) => daemon.numbers(key).map((hertz, index, edges) => ({
    name: `${key} ${index + 1}`,
    kind: key === "band" ? "edge" : "limit",
    nodes: [chosen],
    hertz,
    decibels: decibels(hertz),
    settings(to, height) {
      const moved = [...edges];
      moved[index] = clamp(to, (edges[index - 1] ?? 0) * 1.001, (edges[index + 1] ?? Infinity) / 1.001);
      return [key, ...moved, ...more(height)];
    },
  }));

  if (isSpecified(daemon)) {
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
    kind: "centre",
    nodes: [chosen],
    hertz: daemon.numbers("freq")[0],
    decibels: level + (hasGain ? daemon.numbers("gain")[0] : 0),
    q: uses.includes("q") ? daemon.numbers("q")[0] : undefined,
    settings: (to, height) => ["freq", to, ...(hasGain ? ["gain", tenths(height - level)] : [])],
  };
  // The edges sit below the centre, which would cover them on a narrow band.
  return [centre, ...(uses.includes("band") ? edgesOf("band", (hertz) => (hasGain ? curveAt(hertz) : level - 24)) : [])];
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
function drawDetails(daemon) {
  const { response, highest } = daemon;
  let phase = response[0].degrees;
  const unwrapped = (/** @type {number} */ degrees) => (phase = degrees - 360 * Math.round((degrees - phase - 60) / 360));
  drawDetail("phase", highest, response.map((point) => [point.hertz, unwrapped(point.degrees)]));
  drawDetail("delay", highest, response.map((point) => [point.hertz, point.delay]));
  drawRoots(daemon);
}

/** The chosen node alone, with its phase, delay and roots. @type {(daemon: Daemon) => View} */
export const nodeView = (daemon) => ({
  analysed: () => (daemon.typeOf(daemon.chosen).isModulator ? "out" : daemon.chosen),
  span: () => spanOf(daemon),
  handles: () => handlesOf(daemon),
  moving: () => (daemon.typeOf(daemon.chosen).isFilter ? modulatedKeysOf(daemon, [daemon.chosen]) : []),
  draw(axes) {
    byId("details").hidden = !daemon.typeOf(daemon.chosen).isFilter;
    if (daemon.response.length === 0) return [];
    drawDetails(daemon);
    return [...maskOf(daemon, axes), axes.curve("curve", daemon.response)];
  },
  async readMotion() {
    const points = pointsOf(await daemon.list(["/response/now", daemon.chosen, daemon.chosen, MOVING_POINTS, 10, daemon.highest]));
    return (axes) => [axes.curve("curve moving", points)];
  },
});
