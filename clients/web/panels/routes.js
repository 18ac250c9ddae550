// The chosen node's routes and modulations, as a list.
import { button, byId, field, html, onSubmit, rebuild } from "../base/dom.js";
import { inDecibels } from "../base/numbers.js";
import { eachFrame } from "../base/pacing.js";

/** @import { Daemon } from "../daemon/daemon.js" */
/** @import { Modulation, Route } from "../model/wiring.js" */

const MOST_LISTED = 24;

/** @param {Route | Modulation} link */
export function textOf(link) {
  if ("key" in link) return `${link.from} ⇝ ${link.node}.${link.key}`;
  return [`${link.from} → ${link.to}`, ...(link.level ? [inDecibels(link.level)] : []), ...(link.invert ? ["inverted"] : [])].join(", ");
}

/** @type {(daemon: Daemon, edit: (link: Route | Modulation) => void) => void} */
export function setUpRoutes(daemon, edit) {
  onSubmit("connect", () => daemon.edit(["/graph/connect", field("from").value, field("to").value]));
  daemon.on(["graph", "chosen"], eachFrame(() => {
    const { chosen, wiring } = daemon;
    const links = [...wiring.modulations.filter(({ from, node }) => from === chosen || node === chosen), ...wiring.into(chosen), ...wiring.from(chosen)];
    const listed = links.slice(0, MOST_LISTED);
    rebuild(byId("routes"), [listed, links.length], () => [
      ...listed.map((link) => html("li", {}, button(textOf(link), () => edit(link), { className: "key" in link ? "modulation" : "" }))),
      ...(links.length > listed.length ? [html("li", {}, html("small", {}, `and ${links.length - listed.length} more`))] : []),
    ]);
  }));
}
