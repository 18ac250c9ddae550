// The head of the chosen node's card: its name, its range and its meters.
import { byId, field, fillMenu, rebuild, setText } from "../base/dom.js";
import { eachFrame } from "../base/pacing.js";
import { removeNode } from "../daemon/actions.js";
import { rangeOf, rangesIn } from "../model/folds.js";
import { meter, showLevels, showReduction } from "./meters.js";

/** @import { Daemon } from "../daemon/daemon.js" */
/** @import { GraphView } from "../graph/graph.js" */

/** @param {Daemon} daemon */
function drawMeters(daemon) {
  const reduction = daemon.reductions.get(daemon.chosen) ?? 0;
  setText(byId("reduction-text"), `Reduction: ${reduction.toFixed(1)} dB`);
  showReduction(byId("reduction"), reduction);
  const levels = daemon.typeOf(daemon.chosen).isModulator ? [] : (daemon.meters.get(daemon.chosen) ?? []);
  const parent = byId("channel-meters");
  rebuild(parent, levels.length, () => Array.from({ length: levels.length / 2 }, meter));
  [...parent.children].forEach((element, channel) => showLevels(element, levels.slice(2 * channel, 2 * channel + 2)));
}

/** @type {(daemon: Daemon, graph: GraphView) => void} */
export function setUpInspector(daemon, graph) {
  const draw = () => {
    const { chosen, nodes } = daemon;
    const { type = "", family, order } = nodes.get(chosen) ?? {};
    setText(byId("chosen"), chosen);
    setText(byId("brief"), family ? `${family} ${type}, order ${order}` : type);
    Object.assign(byId("remove"), { hidden: !type, ariaLabel: `Remove ${chosen}` });
    byId("reduction").hidden = !daemon.typeOf(chosen).isLimiter;
    byId("trigger").hidden = !daemon.typeOf(chosen).canBeTriggered || Boolean(daemon.typeOf(chosen).playsFile);
    const members = rangesIn(nodes.keys()).get(rangeOf(chosen)) ?? [];
    byId("range").hidden = members.length === 0;
    fillMenu("members", members.map((name) => [name]), chosen);
    setText(byId("fold"), graph.unfolded.has(rangeOf(chosen)) ? "Fold" : "Unfold");
  };
  daemon.on(["graph", "chosen"], eachFrame(draw));
  daemon.on("meters", eachFrame(() => drawMeters(daemon)));
  // By the second click of a double-click, the button is another node's.
  byId("remove").onclick = ({ detail }) => detail < 2 && removeNode(daemon, daemon.chosen);
  byId("trigger").onclick = () => daemon.edit([`/node/${daemon.chosen}/trigger`]);
  field("members").onchange = () => daemon.choose(field("members").value);
  byId("fold").onclick = () => (graph.toggleFold(rangeOf(daemon.chosen)), draw());
}
