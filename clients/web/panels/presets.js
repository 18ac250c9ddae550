import { button, byId, field, html, onSubmit, rebuild } from "../base/dom.js";

/** @import { Daemon } from "../daemon/daemon.js" */
/** @import { Message } from "../daemon/osc.js" */

const POLL_MS = 3000;

/** @param {Daemon} daemon */
export function setUpPresets(daemon) {
  /** @type {string[]} */
  let names = [];
  const read = daemon.poll(["/preset/list"], POLL_MS, (rows) => {
    names = rows.flat().map(String);
    rebuild(byId("presets"), names, () => names.map(itemFor));
  });
  const change = (/** @type {Message} */ message) => daemon.edit(message).then(read);
  // The field is in seconds, unless it has a unit.
  const morphTime = () => field("morph").value.trim().replace(/[\d.]$/, "$&s") || 0;
  /** @param {string} name */
  const itemFor = (name) => html("li", {},
    button(name, () => daemon.edit(["/preset/load", name, morphTime()])),
    button("×", () => confirm(`Delete the preset ${name}?`) && change(["/preset/delete", name]), { ariaLabel: `Delete ${name}` }));
  onSubmit("save", () => {
    const name = field("preset-name").value.trim();
    if (!names.includes(name) || confirm(`Replace the preset ${name}?`)) change(["/preset/save", name]);
  });
}
