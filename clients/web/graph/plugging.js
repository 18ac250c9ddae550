// New wires: a port is dragged to a box, or pressed and then the box is.
import { byId, setText, svg } from "../base/dom.js";
import { followDrag, placeIn } from "../base/gestures.js";
import { parameterNamed } from "../daemon/catalog.js";
import { connection, fittedEnds, modulating } from "../model/edits.js";
import { rangeOf } from "../model/folds.js";
import { nodeOf } from "../model/wiring.js";

/** @import { Daemon } from "../daemon/daemon.js" */
/** @import { Modulation, Route } from "../model/wiring.js" */
/** @import { Zoom } from "./zoom.js" */

const EDGE_PIXELS = 24;
const SCROLL_PIXELS = 12;

/**
 * What a box stands for at one side. A folded chain is entered at its first node and left at its last.
 * @type {(daemon: Daemon, id: string, side: "from" | "to") => string[]}
 */
function endsOf({ nodes, wiring }, id, side) {
  if (!id.includes("*")) return [id];
  const leadsOn = (/** @type {string} */ name) =>
    (side === "from" ? wiring.from(name).map(({ to }) => to) : wiring.into(name).map(({ from }) => from)).some((end) => rangeOf(nodeOf(end)) === id);
  return [...nodes.keys()].filter((name) => rangeOf(name) === id && !leadsOn(name));
}

/** Equal numbers step together, as ranges do. @type {(starts: string[], ends: string[]) => string[][]} */
const pairsOf = (starts, ends) => (starts.length === ends.length
  ? starts.map((start, index) => [start, ends[index]])
  : starts.flatMap((start) => ends.map((end) => [start, end])));

/** @type {(daemon: Daemon, from: string, to: string, edit: (link: Route | Modulation) => void) => Promise<void>} */
async function plug(daemon, from, to, edit) {
  const { wiring, nodes } = daemon;
  const starts = endsOf(daemon, from, "from");
  if (daemon.typeOf(starts[0]).isModulator) {
    const targets = to.includes("*") ? [...nodes.keys()].filter((name) => rangeOf(name) === to) : [nodeOf(to)];
    const links = pairsOf(starts, targets).map(([start, node]) => {
      const key = "freq" in (nodes.get(node) ?? {}) ? "freq" : "level";
      const known = wiring.modulations.find((each) => each.from === start && each.node === node && each.key === key);
      return known ?? { from: start, node, key, depth: parameterNamed(key).depthUnit === "octaves" ? 0.5 : -6 };
    });
    if (!(await daemon.edit(...links.map((link) => modulating(link, link.depth))))) return;
    if (links.length === 1) edit(links[0]);
    if (targets.some((node) => daemon.typeOf(node).isLimiter)) daemon.tell("A limiter's level acts after it, so this can take the sound past its threshold.");
    return;
  }
  const ends = to === "out" && starts.length > 1 && starts.length === wiring.widthOf("out") ? wiring.channelsOf("out") : endsOf(daemon, to, "to");
  const routes = pairsOf(starts, ends).map(([start, end]) => fittedEnds(wiring, start, end));
  const isGuess = to === "out" && routes.length === 1 && routes[0].to !== to;
  if ((await daemon.edit(...routes.flatMap(connection))) && isGuess) edit({ ...routes[0], level: 0, invert: 0 });
}

/** @type {(daemon: Daemon, zoom: Zoom, edit: (link: Route | Modulation) => void) => void} */
export function setUpPlugging(daemon, zoom, edit) {
  const viewport = byId("viewport");
  /** @type {(target: EventTarget | null, name: string) => HTMLElement | null} */
  const around = (target, name) => (target instanceof Element ? target.closest(`[data-${name}]`) : null);
  let armed = "";
  let wasDragged = false;
  const arm = (/** @type {string} */ from) => {
    armed = from;
    viewport.classList.toggle("plugging", Boolean(from));
    setText(byId("graph-hint"), from ? `Choose where ${from} goes, or press Escape.` : "");
  };

  viewport.addEventListener("click", (event) => {
    const [from, to] = [around(event.target, "from")?.dataset.from, around(event.target, "to")?.dataset.to];
    if (!wasDragged && !from && !armed) return;
    event.stopPropagation();
    if (wasDragged) return;
    if (armed && to && to !== armed) plug(daemon, armed, to, edit);
    arm(armed ? "" : (from ?? ""));
  }, { capture: true });
  document.addEventListener("keydown", ({ key }) => key === "Escape" && arm(""));

  viewport.addEventListener("pointerdown", (down) => {
    const port = around(down.target, "from");
    if (!port || down.button !== 0) return;
    const from = String(port.dataset.from);
    const inGraph = (/** @type {{clientX: number, clientY: number}} */ event) => {
      const { x, y } = placeIn(byId("graph"), event);
      return `${x / zoom.scale} ${y / zoom.scale}`;
    };
    const { right, top, height } = port.getBoundingClientRect();
    const start = inGraph({ clientX: right - 14 * zoom.scale, clientY: top + height / 2 });
    const wire = svg("path", { class: "new" });
    const targetAt = (/** @type {PointerEvent} */ { clientX, clientY }) => around(document.elementFromPoint(clientX, clientY), "to");
    const mark = (/** @type {HTMLElement | null} */ target) => {
      viewport.querySelector(".target")?.classList.remove("target");
      target?.classList.add("target");
    };
    followDrag(down, (event) => {
      const { x, y } = placeIn(viewport, event);
      const past = (/** @type {number} */ at, /** @type {number} */ size) => Number(at > size - EDGE_PIXELS) - Number(at < EDGE_PIXELS);
      viewport.scrollBy(SCROLL_PIXELS * past(x, viewport.clientWidth), SCROLL_PIXELS * past(y, viewport.clientHeight));
      wire.setAttribute("d", `M${start}L${inGraph(event)}`);
      byId("wires").append(wire);
      viewport.classList.add("plugging");
      mark(targetAt(event));
    }, (release) => {
      wire.remove();
      mark(null);
      viewport.classList.toggle("plugging", Boolean(armed));
      if (!release) return;
      arm("");
      // The click that follows a drag is not one.
      wasDragged = true;
      setTimeout(() => (wasDragged = false));
      const to = targetAt(release)?.dataset.to;
      if (to && to !== from) plug(daemon, from, to, edit);
    });
  });
}
