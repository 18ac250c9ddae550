import { makeControls } from "./controls.js";
import { Daemon } from "./daemon.js";
import { byId, field, onSubmit } from "./dom.js";
import { drawGraph } from "./graph.js";
import { drawMeters } from "./meters.js";
import { drawPlots, drawSpectrum } from "./plots.js";
import { setUpPresets } from "./presets.js";
import { drawNotice, drawStatus } from "./status.js";
import { drawWiring, setUpWiring } from "./wiring.js";

/** @type {import("./controls.js").Parameter[]} */
const table = await (await fetch("/page/parameters.json")).json();
/** @type {import("./daemon.js").NodeType[]} */
const types = await (await fetch("/page/types.json")).json();
const daemon = new Daemon(types);
const drawControls = makeControls(daemon, table);

/**
 * Draws at most once a frame, however many events come.
 * @type {(draw: (daemon: Daemon) => void) => () => void}
 */
function eachFrame(draw) {
  let due = false;
  return () => {
    if (!due) requestAnimationFrame(() => ((due = false), draw(daemon)));
    due = true;
  };
}

function drawNode() {
  if (!("level" in daemon.values)) return;
  const { type, family, order } = daemon.nodes.get(daemon.chosen) ?? {};
  byId("chosen").textContent = daemon.chosen;
  byId("brief").textContent = family ? `${family} ${type}, order ${order}` : (type ?? "");
  drawControls();
  drawPlots(daemon);
}

setUpWiring(daemon, types.map(({ name }) => name));
setUpPresets(daemon);
onSubmit("unlock", () => daemon.link.connect(field("token").value));
daemon.on("link", eachFrame(drawStatus));
daemon.on("status", eachFrame(drawStatus));
daemon.on("notice", () => drawNotice(daemon));
daemon.on("graph", () => (drawGraph(daemon), drawWiring(daemon)));
daemon.on("node", drawNode);
daemon.on("meters", eachFrame(drawMeters));
daemon.on("spectrum", eachFrame(drawSpectrum));
new ResizeObserver(eachFrame(drawNode)).observe(byId("stage"));
daemon.link.connect();
