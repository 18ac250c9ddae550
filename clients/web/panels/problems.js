// What is wrong, in words.
import { button, byId, html, rebuild } from "../base/dom.js";
import { eachFrame } from "../base/pacing.js";

/** @import { Daemon } from "../daemon/daemon.js" */
/** @import { Message, Value } from "../daemon/osc.js" */
/** @typedef {{text: string, remedy?: {text: string, message: Message}}} Problem */

const POLL_MS = 1000;
const RECENT_MS = 5000;
const MOST_OF_A_KIND = 3;

/** @type {(problems: Problem[], kind: string) => Problem[]} */
const theFirstOf = (problems, kind) => [
  ...problems.slice(0, MOST_OF_A_KIND),
  ...(problems.length > MOST_OF_A_KIND ? [{ text: `There are ${problems.length - MOST_OF_A_KIND} more ${kind}.` }] : []),
];

/** @param {Daemon} daemon */
function ofTheDevice({ status: { state, reason, api, overload } }) {
  const silence = state === "waiting" ? "iird is waiting for its sound card" : api === "null" && reason ? "iird runs without a sound card" : "";
  return [
    silence ? `No sound: ${silence}${reason ? ` (${reason})` : ""}.` : String(reason ?? ""),
    overload ? "Overload: the graph takes more time than a block lasts, so the sound has gaps. Remove nodes, lower their order, or raise audio.block." : "",
  ].filter(Boolean).map((text) => ({ text }));
}

/** @param {Daemon} daemon */
export function setUpProblems(daemon) {
  /** @type {Value[][]} */
  let missing = [];
  const clipping = { count: NaN, until: 0 };

  /** @returns {Problem[]} */
  function problems() {
    if (Number(daemon.status.clips) > clipping.count) clipping.until = performance.now() + RECENT_MS;
    clipping.count = Number(daemon.status.clips);
    return [
      ...ofTheDevice(daemon),
      ...theFirstOf(missing.map(([node, cause]) => ({ text: `${node} is silent until its file is back: ${cause}.` })), "files missing"),
      ...theFirstOf(daemon.held.map(([from, to]) => ({
        text: `The route ${from} → ${to} is held back: its channels or its node do not fit now. It returns when they do.`,
        remedy: { text: "Give it up", message: /** @type {Message} */ (["/graph/disconnect", from, to]) },
      })), "routes held back"),
      ...(daemon.nodes.get("out")?.mute ? [{ text: "The output is muted.", remedy: { text: "Unmute", message: /** @type {Message} */ (["/node/out/mute", 0]) } }] : []),
      ...(performance.now() < clipping.until ? [{ text: "The output is clipping. Turn something down, or put a limiter last." }] : []),
    ];
  }

  const draw = eachFrame(() => {
    const all = daemon.link.state === "open" ? problems() : [];
    rebuild(byId("problems"), all, () => all.map(({ text, remedy }) =>
      html("p", {}, text, ...(remedy ? [button(remedy.text, () => daemon.edit(remedy.message))] : []))));
  });
  daemon.on(["status", "link", "graph"], draw);
  daemon.poll(["/graph/held"], POLL_MS, (rows) => ((daemon.held = rows), draw()));
  daemon.poll(["/media/missing"], POLL_MS, (rows) => ((missing = rows), draw()));
}
