// What the user can do to the graph from several places on the page.
import { bridging, connection, freshName, isBranch } from "../model/edits.js";
import { endOf, nodeOf } from "../model/wiring.js";
import { typeNamed } from "./catalog.js";

/** @import { Daemon } from "./daemon.js" */
/** @import { Message, Value } from "./osc.js" */

export const FLAT_SECTION = ["sos", 1, 0, 0, 1, 0, 0];
/** @type {Record<string, Value[] | undefined>} */
const FIRST_SETTINGS = {
  peak: ["norm", "cookbook", "q", 1.4],
  lowshelf: ["freq", 150, "q", 0.707],
  highshelf: ["freq", 6000, "q", 0.707],
  sos: FLAT_SECTION,
};
const QUIET_DB = -24;
const HIGHEST_RUMBLE_HZ = 150;

/** Whether a type stops a part of the spectrum. @param {string | undefined} type */
const isPassFilter = (type) => ["lowpass", "highpass", "bandpass", "bandstop"].includes(type ?? "");

/** @param {Record<string, string>} summary */
const mayGuardDriver = ({ type, family, freq }) => family === "linkwitz-riley" || (type === "highpass" && Number(freq) > HIGHEST_RUMBLE_HZ);

/**
 * A made sound starts quiet, as its full scale would be deafening.
 * @type {(name: string, type: string, ...settings: Value[]) => Message}
 */
export function addition(name, type, ...settings) {
  const { takesSound, isModulator, playsFile } = typeNamed(type);
  const level = takesSound || isModulator || playsFile ? [] : ["level", QUIET_DB];
  return ["/graph/add", name, type, ...(FIRST_SETTINGS[type] ?? []), ...level, ...settings];
}

/** The ends by which as many inputs as fit go to the outputs. @param {Daemon} daemon */
export function straightThrough({ wiring }) {
  const [inputs, outputs] = [wiring.widthOf("in"), wiring.widthOf("out")];
  const count = Math.min(inputs, outputs);
  return { from: count === inputs ? "in" : endOf("in", 1, count), to: count === outputs ? "out" : endOf("out", 1, count) };
}

/** @param {Daemon} daemon */
export function playNoise(daemon) {
  const name = freshName("noise", daemon.takenNames);
  return daemon.edit(addition(name, "pink"), ...connection({ from: name, to: "out" }));
}

/** Removes a node, and joins what came before it to what came after. @type {(daemon: Daemon, name: string) => Promise<void>} */
export async function removeNode(daemon, name) {
  const { wiring } = daemon;
  const bridges = bridging(wiring, name);
  const summary = daemon.nodes.get(name) ?? {};
  const cause = mayGuardDriver(summary) ? "may have protected a driver" : isBranch(wiring, name, isPassFilter(summary.type)) ? "was one of several branches" : "";
  const staysOpen = bridges.length > 0 && cause !== "";
  const neighbour = nodeOf(wiring.into(name)[0]?.from ?? wiring.from(name)[0]?.to ?? "in");
  if (daemon.chosen === name) daemon.choose(neighbour);
  if (!(await daemon.edit(["/graph/remove", name], ...(staysOpen ? [] : bridges)))) return daemon.choose(name);
  if (staysOpen) daemon.tell(`${name} ${cause}, so nothing takes its place. Drag a wire to close the gap.`);
}
