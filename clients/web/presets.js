import { byId, field, html, onSubmit, rebuild } from "./dom.js";

/** @import { Daemon } from "./daemon.js" */

/** @param {Daemon} daemon */
export function setUpPresets(daemon) {
  onSubmit("save", () => {
    const name = field("preset-name").value.trim();
    if (!daemon.presets.includes(name) || confirm(`Replace the preset ${name}?`)) daemon.edit(["/preset/save", name]);
  });
  // The field is in seconds, unless it has a unit.
  const morphTime = () => field("morph").value.trim().replace(/[\d.]$/, "$&s") || 0;
  /** @param {string} name */
  const itemFor = (name) => html("li", {},
    html("button", { onclick: () => daemon.edit(["/preset/load", name, morphTime()]) }, name),
    html("button", { ariaLabel: `Delete ${name}`, onclick: () => confirm(`Delete the preset ${name}?`) && daemon.edit(["/preset/delete", name]) }, "×"));
  daemon.on("presets", () => rebuild(byId("presets"), daemon.presets, () => daemon.presets.map(itemFor)));
}
