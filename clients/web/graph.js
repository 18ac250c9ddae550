import { byId, html, rebuild, rounded, svg } from "./dom.js";
import { meter } from "./meters.js";

/** @import { Daemon } from "./daemon.js" */

const NODE = { width: 136, height: 56 };
const STEP = { across: 172, down: 66 };

/** @param {string} endpoint */
export const nodeOf = (endpoint) => endpoint.split(":")[0];

/** @param {number} hertz */
export const inHertz = (hertz) => (hertz >= 1000 ? `${rounded(hertz / 1000, 3)} kHz` : `${rounded(hertz, 3)} Hz`);

/** @param {Record<string, string>} summary */
function briefOf({ type, freq, delay, file, threshold, level }) {
  const detail = freq ? inHertz(Number(freq)) : delay ? `${delay} ms` : (file ?? `${rounded(Number(threshold ?? level), 3)} dB`);
  return `${type ?? ""} ${detail}`;
}

/**
 * Each node stands one column after the last that feeds it.
 * @param {string[]} names
 * @param {string[][]} arcs
 */
function placesOf(names, arcs) {
  const nodes = new Map(names.map((name) => [name, { column: 0, row: 0, waiting: 0, next: /** @type {string[]} */ ([]) }]));
  const at = (/** @type {string} */ name) => /** @type {NonNullable<ReturnType<typeof nodes.get>>} */ (nodes.get(name));
  for (const [from, to] of arcs) {
    at(from).next.push(to);
    at(to).waiting += 1;
  }
  const order = names.filter((name) => at(name).waiting === 0);
  for (const name of order) {
    for (const next of at(name).next) {
      at(next).column = Math.max(at(next).column, at(name).column + 1);
      if (--at(next).waiting === 0) order.push(next);
    }
  }
  at("out").column = 1 + Math.max(...names.map((name) => (name === "out" ? 0 : at(name).column)));
  // A route that passes over a column takes a row there, so that it runs beside the nodes and not behind them.
  /** @type {number[]} */
  const filled = [];
  for (const name of [...order].sort((left, right) => Number(at(left).next.length === 0) - Number(at(right).next.length === 0))) {
    const node = at(name);
    const end = Math.max(node.column + 1, ...node.next.map((next) => at(next).column));
    for (let column = node.column; column < end; ++column) node.row = Math.max(node.row, filled[column] ?? 0);
    for (let column = node.column; column < end; ++column) filled[column] = node.row + 1;
  }
  return (/** @type {string} */ name) => ({ x: at(name).column * STEP.across, y: at(name).row * STEP.down });
}

/** @param {Daemon} daemon */
export function drawGraph(daemon) {
  const names = [...daemon.nodes.keys()];
  rebuild(byId("nodes"), [names, daemon.routes.map(({ ends }) => ends)], () => {
    const arcs = daemon.routes.map(({ ends }) => ends.map(nodeOf));
    const placeOf = placesOf(names, arcs);
    const places = names.map(placeOf);
    byId("graph").style.width = `${placeOf("out").x + NODE.width}px`;
    byId("graph").style.height = `${Math.max(...places.map(({ y }) => y)) + NODE.height}px`;
    const wires = arcs.map(([from, to]) => {
      const [start, end] = [placeOf(from), placeOf(to)];
      const bend = (STEP.across - NODE.width) / 2;
      const [y, endY] = [start.y + NODE.height / 2, end.y + NODE.height / 2];
      return `M${start.x + NODE.width} ${y}H${end.x - 2 * bend}C${end.x - bend} ${y} ${end.x - bend} ${endY} ${end.x} ${endY}`;
    });
    byId("wires").replaceChildren(svg("path", { d: wires.join("") }));
    return [...names].sort((left, right) => placeOf(left).x - placeOf(right).x).map((name) => {
      const node = html("button", { className: "node", value: name, onclick: () => daemon.choose(name) }, html("b", {}, name), html("small"), meter());
      Object.assign(node.style, { left: `${placeOf(name).x}px`, top: `${placeOf(name).y}px` });
      return node;
    });
  });
  for (const node of byId("nodes").querySelectorAll("button")) {
    const summary = daemon.nodes.get(node.value) ?? {};
    node.children[1].textContent = briefOf(summary);
    node.classList.toggle("off", "mute" in summary || "bypass" in summary);
    if (node.value === daemon.chosen && node.ariaPressed !== "true") {
      byId("graph-card").scrollLeft = node.offsetLeft + (NODE.width - byId("graph-card").clientWidth) / 2;
    }
    node.ariaPressed = String(node.value === daemon.chosen);
  }
}
