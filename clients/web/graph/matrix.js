import { byId, field, fillMenu, html, rebuild, setText } from "../base/dom.js";
import { clamp, inDecibels, tenths } from "../base/numbers.js";
import { connection } from "../model/edits.js";
import { boxesOf, titleOf } from "../model/folds.js";
import { nodeOf, spanOf } from "../model/wiring.js";

/** @import { Daemon } from "../daemon/daemon.js" */
/** @import { Route } from "../model/wiring.js" */

const MOST_LINES = 64;
/** @type {Record<string, number[] | undefined>} Rows and columns. */
const MOVES = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };

/** The levels of the routes into one node or range, channel by channel. */
export class Matrix {
  /** The node whose box has the columns. */
  into = "out";
  /** @type {{rows: string[], columns: string[], cells: HTMLButtonElement[][]}} */
  #grid = { rows: [], columns: [], cells: [] };
  #daemon;
  #edit;

  /**
   * @param {Daemon} daemon
   * @param {(route: Route) => void} edit
   */
  constructor(daemon, edit) {
    this.#daemon = daemon;
    this.#edit = edit;
    field("into").onchange = () => ((this.into = field("into").value), this.draw());
  }

  /** A node with one channel goes by its bare name. @param {string} channel */
  #nameOf(channel) {
    return this.#daemon.wiring.widthOf(nodeOf(channel)) > 1 ? channel : nodeOf(channel);
  }

  /** @type {(from: string, to: string) => Promise<void>} */
  async #press(from, to) {
    const known = this.#daemon.wiring.connectionsAt("to", to).find((each) => each.from === from)?.route;
    const route = known ?? { from: this.#nameOf(from), to: this.#nameOf(to), level: 0, invert: 0 };
    if (known || (await this.#daemon.edit(...connection(route)))) this.#edit(route);
  }

  /** @type {(row: number, column: number) => HTMLButtonElement} */
  #cellAt(row, column) {
    const onkeydown = (/** @type {KeyboardEvent} */ event) => {
      const [down, across] = MOVES[event.key] ?? [];
      const next = this.#grid.cells[row + down]?.[column + across];
      if (!next) return;
      event.preventDefault();
      this.#grid.cells[row][column].tabIndex = -1;
      Object.assign(next, { tabIndex: 0 }).focus();
    };
    return html("button", { tabIndex: row + column > 0 ? -1 : 0, onkeydown, onclick: () => this.#press(this.#grid.rows[row], this.#grid.columns[column]) });
  }

  /** @type {(rows: string[], columns: string[]) => HTMLElement[]} */
  #build(rows, columns) {
    this.#grid = { rows, columns, cells: rows.map((_, row) => columns.map((_, column) => this.#cellAt(row, column))) };
    const isOneNode = columns.every((channel) => nodeOf(channel) === nodeOf(columns[0]));
    const heads = columns.map((channel) => html("th", { scope: "col" }, isOneNode ? spanOf(channel) : this.#nameOf(channel)));
    return [
      html("thead", {}, html("tr", {}, html("td"), ...heads)),
      html("tbody", {}, ...rows.map((channel, row) =>
        html("tr", {}, html("th", { scope: "row" }, this.#nameOf(channel)), ...this.#grid.cells[row].map((cell) => html("td", {}, cell))))),
    ];
  }

  draw() {
    const daemon = this.#daemon;
    const { wiring } = daemon;
    if (byId("graph-card").dataset.view !== "matrix" || daemon.nodes.size === 0) return;
    const boxes = boxesOf([...daemon.nodes.keys()], new Set());
    const targets = boxes.filter(({ id, members }) => id === "out" || daemon.typeOf(members[0]).takesSound);
    const target = targets.find(({ members }) => members.includes(this.into)) ?? { id: "out", members: ["out"] };
    fillMenu("into", targets.map((box) => [box.members[0], titleOf(box)]), target.members[0]);

    const feeders = new Set(target.members.flatMap((name) => wiring.into(name)).map(({ from }) => nodeOf(from)));
    const sources = boxes.filter(({ id, members }) => id !== target.id && (members.some((name) => feeders.has(name)) || (id === "in" && feeders.size === 0)));
    const [allRows, allColumns] = [sources.flatMap(({ members }) => members), target.members].map((names) => names.flatMap((name) => wiring.channelsOf(name)));
    const [rows, columns] = [allRows.slice(0, MOST_LINES), allColumns.slice(0, MOST_LINES)];
    setText(byId("matrix-note"), Math.max(allRows.length, allColumns.length) > MOST_LINES ? `Only the first ${MOST_LINES} rows and columns are shown.` : "");
    rebuild(byId("cells"), [rows, columns], () => this.#build(rows, columns));
    columns.forEach((to, column) => {
      const routes = new Map(wiring.connectionsAt("to", to).map(({ from, route }) => [from, route]));
      rows.forEach((from, row) => {
        const route = routes.get(from);
        const cell = this.#grid.cells[row][column];
        const label = `${from} to ${to}: ${route ? `${inDecibels(route.level)}${route.invert ? ", inverted" : ""}` : "no route"}`;
        if (cell.ariaLabel === label) return;
        Object.assign(cell, { ariaLabel: label, title: label, textContent: route ? `${route.invert ? "ø" : ""}${tenths(route.level)}` : "" });
        cell.style.setProperty("--strength", route ? `${clamp(45 + route.level, 10, 45)}%` : "0%");
      });
    });
  }
}
