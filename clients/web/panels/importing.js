// A file that is dropped on the page: the daemon reads it, the user sees the result, and one bundle adds it.
import { byId, dialog, field, html, setText } from "../base/dom.js";
import { oneAtATime } from "../base/pacing.js";
import { straightThrough } from "../daemon/actions.js";
import { connection, freshName, insertion, rerouting, sameSpanOf } from "../model/edits.js";
import { nodeOf, spanOf } from "../model/wiring.js";
import { Axes } from "../plot/axes.js";

/** @import { Daemon } from "../daemon/daemon.js" */
/** @import { Message } from "../daemon/osc.js" */
/** @import { Slot } from "../model/edits.js" */
/** @import { Route } from "../model/wiring.js" */
/**
 * @typedef {object} Imported
 * @property {Record<string, string[]>} nodes The keys and values of each, with `type` first.
 * @property {Route[]} routes
 * @property {string[]} warnings
 * @property {{inputs: number, outputs: number}} [channels] Unless it is one chain for any channels.
 * @property {{report: string, corrects: boolean, given: number[][], result: number[][]}} [fit]
 */

const MOST_BYTES = 4 << 20;
const COPY = "before import ";

/** @type {(imported: Imported, rename: (name: string) => string, routes: Route[]) => Message[]} */
const building = ({ nodes }, rename, routes) => [
  ...Object.entries(nodes).map(([name, words]) => /** @type {Message} */ (["/graph/add", rename(name), ...words.slice(1)])),
  ...routes.flatMap(({ invert, ...route }) => connection({ ...route, invert: Number(invert) })),
];

/** One suffix for all of them, so that a range stays one. @type {(daemon: Daemon, names: string[]) => (name: string) => string} */
function renaming({ takenNames }, names) {
  let suffix = "";
  for (let number = 2; names.some((name) => takenNames.has(name + suffix)); ++number) suffix = `-${number}`;
  return (name) => name + suffix;
}

/** Whether a file with channels of its own can go between `in` and all that is there. @type {(daemon: Daemon, imported: Imported) => boolean} */
const fitsInFront = ({ wiring }, { channels }) => wiring.from("in").length > 0 && channels?.inputs === wiring.widthOf("in") && channels.outputs === channels.inputs;

/** @type {(daemon: Daemon, imported: Imported) => Message[]} */
function inFront(daemon, imported) {
  const end = freshName("imported", new Set([...daemon.takenNames, ...Object.keys(imported.nodes)]));
  const rename = renaming(daemon, Object.keys(imported.nodes));
  const moved = (/** @type {string} */ each) => (nodeOf(each) === "in" ? each : sameSpanOf(each, nodeOf(each) === "out" ? end : rename(nodeOf(each))));
  return [
    ["/graph/add", end, "mix", "channels", daemon.wiring.widthOf("in")],
    ...daemon.wiring.from("in").flatMap((route) => rerouting(route, { from: sameSpanOf(route.from, end) })),
    ...building(imported, rename, imported.routes.map((route) => ({ ...route, from: moved(route.from), to: moved(route.to) }))),
  ];
}

/** @type {(daemon: Daemon, imported: Imported, slot: Slot | undefined) => Message[]} */
function asChain(daemon, imported, slot) {
  const rename = renaming(daemon, Object.keys(imported.nodes));
  const first = rename(String(imported.routes.find(({ from }) => from === "in")?.to));
  const last = rename(String(imported.routes.find(({ to }) => to === "out")?.from));
  const inner = imported.routes.filter(({ from, to }) => from !== "in" && to !== "out").map((route) => ({ ...route, from: rename(route.from), to: rename(route.to) }));
  const { from, to } = straightThrough(daemon);
  const ends = slot ? insertion(daemon.wiring, slot, first, last) : [...connection({ from, to: first }), ...connection({ from: last, to })];
  return [...building(imported, rename, inner), ...ends];
}

/** The file's `in` and `out` may be narrower than the daemon's. @type {(daemon: Daemon, imported: Imported) => Message[]} */
function asGraph({ nodes, wiring }, imported) {
  /** @type {(end: string, port: string, width?: number) => string} */
  const spelled = (end, port, width) => (nodeOf(end) === port && !spanOf(end) ? `${port}:1-${width}` : end);
  const routes = imported.routes.map((route) =>
    ({ ...route, from: spelled(route.from, "in", imported.channels?.inputs), to: spelled(route.to, "out", imported.channels?.outputs) }));
  const direct = wiring.from("in").filter(({ to }) => nodeOf(to) === "out");
  /** @type {Message[]} */
  const clearing = [
    ...[...nodes.keys()].filter((name) => name !== "in" && name !== "out").map((name) => /** @type {Message} */ (["/graph/remove", name])),
    ...direct.map(({ from, to }) => /** @type {Message} */ (["/graph/disconnect", from, to])),
  ];
  return [...clearing, ...building(imported, String, routes)];
}

/** @param {Daemon} daemon */
const hasGraph = ({ nodes, wiring }) => nodes.size > 2 || wiring.routes.length > 0;

/** @type {(daemon: Daemon, imported: Imported, slot: Slot | undefined) => Promise<unknown>} */
async function apply(daemon, imported, slot) {
  if (!imported.channels) return daemon.edit(...asChain(daemon, imported, slot));
  if (fitsInFront(daemon, imported)) return daemon.edit(...inFront(daemon, imported));
  // A save in the same bundle could fail after the graph has gone.
  const copy = freshName(COPY, new Set((await daemon.list(["/preset/list"])).flat().map(String)));
  return (!hasGraph(daemon) || (await daemon.edit(["/preset/save", copy]))) && daemon.edit(...asGraph(daemon, imported));
}

/** @type {(daemon: Daemon, imported: Imported, slot: Slot | undefined) => string} */
function planOf(daemon, imported, slot) {
  const count = Object.keys(imported.nodes).length;
  const what = `${count} node${count === 1 ? "" : "s"}`;
  if (!imported.channels) return `${what} will go ${slot ? `into the path that is shown, after ${slot.after}` : "between in and out"}.`;
  if (fitsInFront(daemon, imported)) return `${what} will go right after in, and feed all that it feeds now.`;
  return `${what}, from ${imported.channels.inputs} inputs to ${imported.channels.outputs} outputs.` +
    (hasGraph(daemon) ? " They replace the whole graph, with any crossover and limiter. It is first saved as a new preset." : "");
}

/** @type {(daemon: Daemon, fit: NonNullable<Imported["fit"]>) => void} */
function drawFit(daemon, { given, result }) {
  const levels = [...given, ...result].map(([, level]) => level);
  const top = Math.max(...levels) + 3;
  const axes = new Axes(byId("fit-plot"), daemon.highest, Math.max(Math.min(...levels) - 3, top - 60), top);
  byId("fit-plot").replaceChildren(...axes.grid(), axes.line("curve c1", given), axes.line("curve", result));
}

/** @type {(daemon: Daemon, file: File, options: Record<string, string>) => Promise<Imported>} */
async function upload(daemon, file, options) {
  if (file.size > MOST_BYTES) throw new Error(`${file.name} is over 4 MiB; use iird import or iird fit.`);
  const query = Object.entries({ ...options, name: [...file.name].slice(0, 100).join("") }).map(([key, value]) => `${key}=${encodeURIComponent(value)}`);
  const response = await fetch(`/page/import?${query.join("&")}`, { method: "POST", body: await file.arrayBuffer(), headers: daemon.link.headers });
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

/** @type {(daemon: Daemon, slotOf: () => Slot | undefined) => void} */
export function setUpImporting(daemon, slotOf) {
  /** @type {File} */
  let file;
  /** @type {Imported | undefined} */
  let imported;

  /** @type {(text: string, complaints: string[]) => void} */
  function show(text, complaints) {
    setText(byId("import-plan"), text);
    byId("import-faults").replaceChildren(...complaints.map((complaint) => html("li", {}, complaint)));
    field("import-apply").disabled = !imported || (Object.keys(imported.nodes).length === 0 && !imported.channels);
  }

  const read = oneAtATime(async () => {
    const own = file;
    const options = byId("fit").hidden ? { layout: field("import-layout").value }
      : Object.fromEntries(["bands", "correct", "from", "to", "level"].map((key) => [key, field(`fit-${key}`).value]));
    imported = undefined;
    show("Reading…", []);
    const result = await upload(daemon, own, options).catch((/** @type {Error} */ error) => error);
    if (own !== file) return;
    if (result instanceof Error) return show("Nothing can be taken from it:", result.message.split("\n"));
    imported = result;
    show(planOf(daemon, result, slotOf()), result.warnings);
    if (result.warnings.some((warning) => warning.includes("--layout"))) byId("import-order").hidden = false;
    if (!result.fit) return;
    if (byId("fit").hidden) field("fit-correct").value = String(Number(result.fit.corrects));
    field("fit-from").placeholder = String(Math.round(result.fit.result[0][0]));
    field("fit-to").placeholder = String(Math.round(result.fit.result[result.fit.result.length - 1][0]));
    byId("fit").hidden = false;
    setText(byId("fit-report"), result.fit.report);
    drawFit(daemon, result.fit);
  });

  /** @param {File | undefined} chosen */
  function begin(chosen) {
    if (!chosen || daemon.link.state !== "open") return;
    file = chosen;
    setText(byId("import-title"), chosen.name);
    for (const id of ["fit", "import-order"]) byId(id).hidden = true;
    field("import-layout").value = "";
    /** @type {HTMLFormElement} */ (byId("fit")).reset();
    if (!dialog("import").open) dialog("import").showModal();
    read();
  }

  byId("fit").onchange = byId("import-layout").onchange = read;
  byId("fit").onsubmit = (event) => event.preventDefault();
  byId("import-apply").onclick = () => (dialog("import").close(), imported && apply(daemon, imported, slotOf()));
  for (const id of ["open-file", "begin-import"]) byId(id).onclick = () => field("file").click();
  field("file").onchange = () => (begin(field("file").files?.[0]), (field("file").value = ""));
  document.ondragover = (event) => void (event.dataTransfer?.types.includes("Files") && event.preventDefault());
  document.ondrop = (event) => {
    if (!event.dataTransfer?.files.length) return;
    event.preventDefault();
    begin(event.dataTransfer.files[0]);
  };
}
