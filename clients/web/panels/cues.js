import { button, byId, html, rebuild, setText } from "../base/dom.js";
import { inTime } from "../base/numbers.js";

/** @import { Daemon } from "../daemon/daemon.js" */

const POLL_MS = 1000;

/** @param {Daemon} daemon */
export function setUpCues(daemon) {
  /** @param {string} name */
  const itemFor = (name) => html("li", {}, html("b", {}, name), html("small"),
    button("Fire", () => daemon.edit([`/cue/${name}`]), { ariaLabel: `Fire ${name}` }),
    button("Stop", () => daemon.edit([`/cue/${name}/stop`]), { ariaLabel: `Stop ${name}`, title: "Stops its score, if it has one" }));
  daemon.poll(["/cues"], POLL_MS, (cues) => {
    const names = cues.map(([name]) => String(name));
    byId("cue-card").hidden = cues.length === 0;
    rebuild(byId("cues"), names, () => names.map(itemFor));
    byId("cues").querySelectorAll("small").forEach((element, index) => {
      const [, seconds, text] = cues[index];
      setText(element, Number(seconds) < 0 ? "" : `in ${inTime(Math.max(Math.round(Number(seconds)), 1))}, ${String(text).replace(/(\d:\d\d):00$/, "$1")}`);
    });
  });
}
