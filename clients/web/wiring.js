import { essentialsOf } from "./controls.js";
import { byId, field, html, onSubmit, rebuild, rounded } from "./dom.js";
import { nodeOf } from "./graph.js";

/** @import { Daemon, Route } from "./daemon.js" */
/** @import { Message } from "./osc.js" */

/**
 * Puts a node after the chosen one, or before it if that is `out`.
 * @type {(daemon: Daemon, name: string) => Message[]}
 */
function insertion({ chosen, routes }, name) {
  const side = chosen === "out" ? 1 : 0;
  /** @type {Message[]} */
  const messages = [side ? ["/graph/connect", name, chosen] : ["/graph/connect", chosen, name]];
  for (const { ends, level, invert } of routes.filter((route) => nodeOf(route.ends[side]) === chosen)) {
    const moved = ends.map((end, index) => (index === side ? name + end.slice(chosen.length) : end));
    messages.push(["/graph/disconnect", ...ends], ["/graph/connect", ...moved]);
    if (level || invert) messages.push(["/graph/level", ...moved, level], ["/graph/invert", ...moved, invert]);
  }
  return messages;
}

/** @param {Route} route */
function textOf({ ends, level, invert }) {
  return [ends.join(" → "), ...(level ? [`${rounded(level, 4)} dB`] : []), ...(invert ? ["inverted"] : [])].join(", ");
}

/** @type {(daemon: Daemon, types: string[]) => void} */
export function setUpWiring(daemon, types) {
  field("new-type").append(...types.map((type) => html("option", {}, type)));
  onSubmit("connect", () => daemon.edit(["/graph/connect", field("from").value, field("to").value]));
  onSubmit("add", async ({ submitter }) => {
    const name = field("new-name").value.trim();
    const essentials = essentialsOf(field("new-type").value);
    const routes = submitter?.id === "insert" ? insertion(daemon, name) : [];
    if (!essentials || !(await daemon.edit(["/graph/add", name, field("new-type").value, ...essentials], ...routes))) return;
    field("new-name").value = "";
    daemon.choose(name);
  });
  byId("remove").onclick = () => {
    if (confirm(`Remove ${daemon.chosen} and its routes?`)) daemon.edit(["/graph/remove", daemon.chosen]);
  };
}

/** @param {Daemon} daemon */
export function drawWiring(daemon) {
  const { chosen } = daemon;
  const names = [...daemon.nodes.keys()];
  const own = daemon.routes.filter(({ ends }) => ends.map(nodeOf).includes(chosen));
  rebuild(byId("names"), names, () => names.map((value) => html("option", { value })));
  rebuild(byId("routes"), own, () => own.map((route) => html("li", {}, html("span", {}, textOf(route)),
    html("button", { ariaLabel: `Disconnect ${route.ends.join(" from ")}`, onclick: () => daemon.edit(["/graph/disconnect", ...route.ends]) }, "×"))));
  byId("insert").textContent = `Insert ${chosen === "out" ? "before" : "after"} ${chosen}`;
  Object.assign(byId("remove"), { textContent: `Remove ${chosen}`, disabled: chosen === "in" || chosen === "out" });
}
