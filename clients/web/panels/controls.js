// The chosen node's parameters.
import { byId, field, rebuild, setText } from "../base/dom.js";
import { rounded } from "../base/numbers.js";
import { FLAT_SECTION } from "../daemon/actions.js";
import { parameters, typeNamed } from "../daemon/catalog.js";
import { modulatedKeysOf } from "../daemon/motion.js";
import { nodeOf } from "../model/wiring.js";
import { fieldFor } from "./fields.js";

/** @import { Daemon } from "../daemon/daemon.js" */
/** @import { Motion } from "../daemon/motion.js" */
/** @import { Value } from "../daemon/osc.js" */

/** Other ways to say what a field in view says, what is seldom changed, and what the transport has. */
const SELDOM = ["band", "bandwidth", "method", "glide", "channels", "seed", "file", "playing", "position"];
const OF_A_CROSSOVER = ["freq", "order"];
const OF_A_SPECIFICATION = ["pass", "stop"];

/**
 * A mask around the filter as it is, for a start.
 * @param {Daemon} daemon
 * @returns {Value[]}
 */
function firstSpecification(daemon) {
  const [freq] = daemon.numbers("freq");
  const inner = daemon.numbers("band");
  const outer = [inner[0] / 2, (2 * inner[1] * daemon.highest) / (inner[1] + daemon.highest)];
  const above = (2 * freq * daemon.highest) / (freq + daemon.highest);
  /** @type {Record<string, number[][]>} */
  const masks = { lowpass: [[freq], [above]], highpass: [[freq], [freq / 2]], bandpass: [inner, outer], bandstop: [outer, inner] };
  const [pass, stop] = (masks[daemon.values.type[0]] ?? masks.lowpass).map((edges) => edges.map((edge) => rounded(edge, 5)));
  return ["pass", ...pass, "stop", ...stop];
}

/**
 * Adds what the daemon would otherwise ask for.
 * @type {(daemon: Daemon, key: string, value: Value) => Promise<Value[]>}
 */
async function settingsFor(daemon, key, value) {
  if (key === "spec" && value === 1) return firstSpecification(daemon);
  if (key !== "type") return [key, value];
  const sections = value === "sos" && daemon.numbers("sos").length === 0 ? FLAT_SECTION : [];
  const files = typeNamed(String(value)).playsFile && !daemon.values.file[0] ? await daemon.list(["/media/list"]) : [];
  return ["spec", 0, key, value, ...sections, ...(files.length > 0 ? ["file", files[0][0]] : [])];
}

/** The other filters of the chosen one's crossover point. @param {Daemon} daemon */
function partnersOf({ nodes, wiring, chosen }) {
  const isAtPoint = (/** @type {string} */ name) => nodes.get(name)?.family === "linkwitz-riley" && nodes.get(name)?.freq === nodes.get(chosen)?.freq;
  if (!isAtPoint(chosen)) return [];
  const related = new Set([...wiring.after([...wiring.before(wiring.channelsOf(chosen))])].map(nodeOf));
  return [...related].filter((name) => name !== chosen && isAtPoint(name));
}

/** @type {(daemon: Daemon, key: string, value: Value) => Promise<void>} */
async function change(daemon, key, value) {
  const partners = OF_A_CROSSOVER.includes(key) && field("moves-partners").checked ? partnersOf(daemon) : [];
  const names = [daemon.chosen, ...partners];
  const settings = await settingsFor(daemon, key, value);
  daemon.edit(...names.map((name) => /** @type {[string, ...Value[]]} */ ([`/node/${name}/set`, ...settings])));
}

/** @type {(daemon: Daemon, motion: Motion) => void} */
export function setUpControls(daemon, motion) {
  const controls = parameters.map((parameter) => ({
    ...parameter,
    ...fieldFor(`set-${parameter.name}`, parameter, (value) => change(daemon, parameter.name, value)),
  }));
  // Switches share a line, at the end.
  controls.sort((left, right) => Number(left.kind === "switch") - Number(right.kind === "switch"));

  const placeOf = (/** @type {string} */ key) => {
    if (!daemon.uses.includes(key)) return "unused";
    if (modulatedKeysOf(daemon, [daemon.chosen]).includes(`${daemon.chosen}/${key}`)) return "used";
    return SELDOM.includes(key) || (OF_A_SPECIFICATION.includes(key) && !daemon.numbers("spec")[0]) ? "seldom" : "used";
  };
  daemon.on("node", () => {
    const present = controls.filter(({ name }) => name in daemon.values);
    const focused = document.activeElement;
    for (const id of ["used", "seldom", "unused"]) {
      const own = present.filter(({ name }) => placeOf(name) === id);
      rebuild(byId(id), own.map(({ name }) => name), () => own.map(({ row }) => row));
    }
    if (focused instanceof HTMLElement && focused !== document.activeElement) focused.focus();
    const partners = partnersOf(daemon);
    byId("together").hidden = partners.length === 0;
    setText(byId("partners"), `freq and order with ${partners.length > 3 ? `${partners.length} others` : partners.join(", ")}`);
    byId("idle").hidden = byId("unused").childElementCount === 0;
    for (const { name, show } of present) show(daemon.values[name]);
  });
  motion.watch({
    wants: () => modulatedKeysOf(daemon, [daemon.chosen]),
    show() {
      const modulated = modulatedKeysOf(daemon, [daemon.chosen]);
      for (const { name, showNow } of controls) showNow?.(modulated.includes(`${daemon.chosen}/${name}`) ? motion.now(daemon.chosen, name) : undefined);
    },
  });
}
