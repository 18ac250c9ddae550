import { button, byId, field, html, makeTabs, rebuild, setText, svg } from "../base/dom.js";
import { counting, inDecibels, inHertz, inTime, rounded } from "../base/numbers.js";
import { eachFrame, repeat } from "../base/pacing.js";
import { boxesOf, rangeOf, titleOf } from "../model/folds.js";
import { nodeOf } from "../model/wiring.js";
import { loudestOf, meter, reductionBar, showLevels, showReduction, showValue } from "../panels/meters.js";
import { Matrix } from "./matrix.js";
import { pictureOf, rowsOf } from "./picture.js";
import { setUpPlugging } from "./plugging.js";
import { Zoom } from "./zoom.js";

/** @import { Daemon } from "../daemon/daemon.js" */
/** @import { Motion } from "../daemon/motion.js" */
/** @import { Box } from "../model/folds.js" */
/** @import { Modulation, Route, Wiring } from "../model/wiring.js" */
/** @import { Wire } from "./picture.js" */

const METER_CHOICE_MS = 300;

/** @param {Record<string, string>} summary */
function briefOf({ type = "", freq, delay, file, period, value, threshold, level }) {
  if (freq) return `${type} ${inHertz(Number(freq))}`;
  if (delay || period) return `${type} ${inTime(Number(delay ?? period) / 1000)}`;
  if (file || value) return file ?? `${type} ${rounded(Number(value), 2)}`;
  return threshold || Number(level) || !type ? `${type} ${inDecibels(Number(threshold ?? level))}` : type;
}

/** The nodes as boxes and the routes as wires, or as a matrix. */
export class GraphView {
  /** @type {Set<string>} */
  unfolded = new Set();
  /** @type {(Box & {element: HTMLElement})[]} */
  #boxes = [];
  /** @type {(Wire & {element: SVGElement})[]} */
  #wires = [];
  /** @type {Wiring | undefined} What has been laid out. */
  #wiring;
  #revealed = "";
  #zoom = new Zoom();
  #daemon;
  #edit;
  #matrix;
  #show;
  #redraw = eachFrame(() => this.#draw());

  /**
   * @param {Daemon} daemon
   * @param {Motion} motion
   * @param {(link: Route | Modulation) => void} edit
   */
  constructor(daemon, motion, edit) {
    this.#daemon = daemon;
    this.#edit = edit;
    this.#matrix = new Matrix(daemon, edit);
    this.#show = makeTabs("graph-tabs", (name) => {
      byId("graph-card").dataset.view = name;
      this.#matrix.draw();
    });
    setUpPlugging(daemon, this.#zoom, edit);
    daemon.on(["graph", "chosen"], this.#redraw);
    daemon.on("meters", eachFrame(() => this.#drawMeters()));
    repeat(METER_CHOICE_MS, async () => this.#chooseMeters());
    const modulators = () => this.#boxes.filter(({ members }) => daemon.typeOf(members[0]).isModulator);
    motion.watch({
      wants: () => modulators().map(({ members }) => `${members[0]}/value`),
      show: () => modulators().forEach(({ element, members }) => showValue(element, motion.now(members[0], "value"))),
    });
    field("search").oninput = () => this.#search(false);
    field("search").onkeydown = ({ key }) => void (key === "Enter" && this.#search(true));
  }

  /** @param {string} range */
  toggleFold(range) {
    if (!this.unfolded.delete(range)) this.unfolded.add(range);
    this.#wiring = undefined;
    this.#revealed = "";
    this.#redraw();
  }

  /** By name or type. */
  #matches() {
    const wanted = field("search").value.trim().toLowerCase();
    const names = [...this.#daemon.nodes].filter(([name, { type }]) => name.toLowerCase().includes(wanted) || type?.startsWith(wanted)).map(([name]) => name);
    const isExact = (/** @type {string} */ name) => Number(name.toLowerCase() === wanted);
    return wanted ? names.sort((left, right) => isExact(right) - isExact(left)) : null;
  }

  /** @param {boolean} goesOn To the next match. */
  #search(goesOn) {
    const matches = this.#matches();
    setText(byId("graph-hint"), matches ? `${matches.length} found${matches.length > 1 ? "; Enter goes to the next" : ""}.` : "");
    if (matches?.length) this.#daemon.choose(matches[goesOn ? (matches.indexOf(this.#daemon.chosen) + 1) % matches.length : 0]);
    this.#redraw();
  }

  /** @param {Box & {x: number, y: number}} box */
  #elementOf(box) {
    const { id, members, x, y } = box;
    const daemon = this.#daemon;
    const { isModulator, isLimiter } = daemon.typeOf(members[0]);
    /** @type {(element: HTMLElement, data: Record<string, string>) => HTMLElement} */
    const marked = (element, data) => (Object.assign(element.dataset, data), element);
    const head = html("button", {
      className: "node",
      onclick: () => members.includes(daemon.chosen) || daemon.choose(members[0]),
      ondblclick: () => members.length > 1 && this.toggleFold(id),
    }, html("b", {}, titleOf(box)), html("em"), html("small"), meter(), ...(isLimiter ? [reductionBar()] : []));
    const rows = counting(1, rowsOf(daemon.wiring, id)).map((channel) => marked(
      html("button", { className: "channel", ariaLabel: `${id === "in" ? "Wire from" : "Wire to"} ${id}:${channel}` }, String(channel), meter()),
      { [id === "in" ? "from" : "to"]: `${id}:${channel}` }));
    const port = id === "out" ? [] : [marked(button("", () => {}, { className: "port", ariaLabel: `Wire from ${id}` }), { from: id })];
    const element = html("div", { className: `box${members.length > 1 ? " fold" : ""}${isModulator ? " modulator" : ""}` }, head, ...port, ...rows);
    Object.assign(element.style, { left: `${x}px`, top: `${y}px` });
    return marked(element, id === "in" ? {} : { to: id });
  }

  /** @param {Wire} wire */
  #wireElementOf({ shape, label, x, y, links }) {
    const [link] = links;
    const element = svg("g", { class: "key" in link ? "wire modulation" : "wire" },
      svg("path", { d: shape, class: "reach" }), svg("path", { d: shape }), ...(label ? [svg("text", { x, y: y + 4 }, label)] : []));
    element.onclick = () => {
      if (links.length === 1) return this.#edit(link);
      if ("key" in link) return this.#daemon.choose(link.from);
      this.#matrix.into = nodeOf(link.to);
      this.#show("matrix");
    };
    return element;
  }

  #layOut() {
    const { wiring, nodes, chosen } = this.#daemon;
    this.#wiring = wiring;
    const picture = pictureOf(wiring, boxesOf([...nodes.keys()], this.unfolded), chosen);
    const kinds = picture.boxes.map(({ id, members }) => [this.#daemon.typeOf(members[0]).name, rowsOf(wiring, id)]);
    rebuild(byId("nodes"), [picture.boxes, kinds], () => {
      this.#boxes = picture.boxes.map((box) => ({ ...box, element: this.#elementOf(box) }));
      return this.#boxes.map(({ element }) => element);
    });
    rebuild(byId("wires"), picture.wires, () => {
      this.#wires = picture.wires.map((wire) => ({ ...wire, element: this.#wireElementOf(wire) }));
      return this.#wires.map(({ element }) => element);
    });
    setText(byId("left-out"), picture.leftOut ? `${picture.leftOut} more nodes lie further away; search for one to see it.` : "");
    this.#zoom.resize(picture);
  }

  #draw() {
    const { wiring, nodes, chosen } = this.#daemon;
    if (nodes.size === 0) return;
    if (wiring !== this.#wiring || (nodes.has(chosen) && !this.#boxes.some(({ members }) => members.includes(chosen)))) this.#layOut();
    const matches = this.#matches();
    const found = new Set(matches);
    for (const { members, element } of this.#boxes) {
      const head = element.children[0];
      const summary = nodes.get(members[0]) ?? {};
      const kinds = new Set(members.map((name) => nodes.get(name)?.type));
      const width = wiring.widthOf(members[0]);
      setText(head.children[1], width > 1 && members.length === 1 ? `${width} ch` : "");
      setText(head.children[2], members.length > 1 ? `${members.length} ${kinds.size > 1 ? "nodes" : `× ${summary.type}`}` : briefOf(summary));
      const isChosen = members.includes(chosen);
      if (head.ariaPressed !== String(isChosen)) {
        head.ariaPressed = String(isChosen);
        // One box's port at a time is enough for the Tab key.
        element.querySelector(".port")?.setAttribute("tabindex", isChosen ? "0" : "-1");
      }
      element.classList.toggle("off", members.length === 1 && ("mute" in summary || "bypass" in summary));
      element.classList.toggle("dim", matches !== null && !members.some((name) => found.has(name)));
      if (isChosen && this.#revealed !== chosen) this.#zoom.reveal(element);
    }
    if (nodes.has(chosen)) this.#revealed = chosen;
    for (const { boxes, element } of this.#wires) element.classList.toggle("chosen", boxes.includes(chosen) || boxes.includes(rangeOf(chosen)));
    this.#matrix.draw();
  }

  /** Of the boxes in view, the first member of each comes first. */
  #chooseMeters() {
    if (this.#boxes.length === 0) return;
    const seen = byId("viewport").getBoundingClientRect();
    const inView = this.#boxes.filter(({ element }) => {
      const { left, right, top, bottom } = element.getBoundingClientRect();
      return right > seen.left && left < seen.right && bottom > seen.top && top < seen.bottom;
    });
    this.#daemon.meter(["out", this.#daemon.chosen, ...inView.map(({ members }) => members[0]), ...inView.flatMap(({ members }) => members)].filter(Boolean));
  }

  #drawMeters() {
    const { meters, reductions } = this.#daemon;
    for (const { members, element } of this.#boxes) {
      if (element.classList.contains("modulator")) continue;
      const levels = members.flatMap((name) => meters.get(name) ?? []);
      const wasLive = element.classList.contains("live");
      if (!element.classList.toggle("live", levels.length > 0) && !wasLive) continue;
      element.querySelectorAll(".meter").forEach((bar, row) => showLevels(bar, row === 0 ? loudestOf(levels) : levels.slice(2 * row - 2, 2 * row)));
      showReduction(element, Math.max(...members.map((name) => reductions.get(name) ?? 0)));
    }
  }
}
