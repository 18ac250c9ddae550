import { inDecibels, inHertz, rounded, tenths } from "../base/numbers.js";
import { grouped, nodeOf } from "../model/wiring.js";

/** @import { Daemon } from "../daemon/daemon.js" */
/** @import { Value } from "../daemon/osc.js" */
/** @import { Handle } from "./handles.js" */

const MANY_BANDS = 48;
const MOST_BANDS = 128;

/** @type {(nodes: string[], summary: Record<string, string>, colour: string, baseline: number) => Handle} */
function handleOf(nodes, summary, colour, baseline) {
  const hertz = Number(summary.freq);
  const hasGain = "gain" in summary;
  const q = "q" in summary && !summary.spec ? Number(summary.q) : undefined;
  const isEdge = summary.type === "lowpass" || summary.type === "highpass";
  /** A specification moves as a whole. @type {(key: string, to: number) => Value[]} */
  const edges = (key, to) => [key, ...summary[key].split(",").map((edge) => rounded((Number(edge) * to) / hertz, 5))];
  return {
    name: nodes.join(" and "),
    kind: `band ${colour}${hasGain ? "" : " level"}${Number(summary.gain) < 0 ? " cut" : ""}${summary.bypass || summary.mute ? " off" : ""}`,
    nodes,
    hertz,
    decibels: baseline + (hasGain ? Number(summary.gain) : !isEdge ? 0 : summary.family === "linkwitz-riley" ? -6 : -3),
    q,
    caption: [inHertz(hertz), ...(hasGain ? [inDecibels(Number(summary.gain))] : []), ...(q ? [`q ${rounded(q, 3)}`] : [])].join(" · "),
    settings: (to, height) => (summary.spec ? [...edges("pass", to), ...edges("stop", to)] : ["freq", to, ...(hasGain ? ["gain", tenths(height - baseline)] : [])]),
  };
}

/**
 * A handle for each filter among the nodes that have baselines. The filters of one crossover point share theirs, so that it stays flat.
 * @type {(daemon: Daemon, baselines: Map<string, number>, colourOf: (nodes: string[]) => string) => Handle[]}
 */
export function bandHandles(daemon, baselines, colourOf) {
  const summaryOf = (/** @type {string} */ name) => daemon.nodes.get(name) ?? {};
  const filters = [...baselines.keys()].filter((name) => daemon.typeOf(name).isFilter && "freq" in summaryOf(name));
  // In a crowd, only those in line with the chosen node have one.
  const { wiring } = daemon;
  const own = wiring.channelsOf(daemon.chosen);
  const inLine = filters.length > MANY_BANDS && baselines.has(daemon.chosen) ? new Set([...wiring.before(own), ...wiring.after(own)].map(nodeOf)) : null;
  const shown = filters.filter((name) => inLine?.has(name) ?? true).filter((name, index) => index < MOST_BANDS || name === daemon.chosen);
  const pointOf = (/** @type {string} */ name) => (summaryOf(name).family === "linkwitz-riley" && !summaryOf(name).spec ? ` ${summaryOf(name).freq}` : name);
  return [...grouped(shown, pointOf).values()].map((nodes) => handleOf(nodes, summaryOf(nodes[0]), colourOf(nodes), Math.max(...nodes.map((name) => Number(baselines.get(name))))));
}
