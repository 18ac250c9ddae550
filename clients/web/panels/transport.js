// Play, pause, seek and the choice of a file, for a node that plays one.
import { byId, field, fillMenu, setText } from "../base/dom.js";

/** @import { Daemon } from "../daemon/daemon.js" */
/** @import { Motion } from "../daemon/motion.js" */

/** @param {number} milliseconds */
const onClock = (milliseconds) => `${Math.floor(milliseconds / 60000)}:${String(Math.floor(milliseconds / 1000) % 60).padStart(2, "0")}`;

/** @type {(daemon: Daemon, motion: Motion) => void} */
export function setUpTransport(daemon, motion) {
  const seek = field("seek");
  const isShown = () => Boolean(daemon.typeOf(daemon.chosen).playsFile);
  let file = "";
  let length = 0;

  async function readFiles() {
    const own = file;
    const names = (await daemon.list(["/media/list"])).flat().map(String);
    const [[, milliseconds] = ["", 0]] = names.includes(own) ? await daemon.list(["/media/length", own]) : [];
    if (own !== file) return;
    length = Number(milliseconds);
    fillMenu("files", names.includes(own) ? names.map((name) => [name]) : [[own], ...names.map((name) => [name])], own);
  }

  daemon.on(["graph", "chosen"], () => {
    byId("transport").hidden = !isShown();
    const playing = isShown() ? String(daemon.nodes.get(daemon.chosen)?.file) : "";
    if (playing === file) return;
    [file, length] = [playing, 0];
    if (file) readFiles();
  });
  motion.watch({
    wants: () => (isShown() ? [`${daemon.chosen}/position`, `${daemon.chosen}/playing`] : []),
    show() {
      const position = motion.now(daemon.chosen, "position");
      if (position === undefined) return;
      // A header may tell too little, or nothing.
      length = Math.max(length, position);
      if (!seek.matches(":active")) Object.assign(seek, { max: String(Math.ceil(length)), valueAsNumber: position });
      seek.ariaValueText = onClock(seek.valueAsNumber);
      setText(byId("time"), `${onClock(seek.valueAsNumber)} / ${onClock(length)}`);
      setText(byId("play"), motion.now(daemon.chosen, "playing") ? "Pause" : "Play");
    },
  });
  byId("play").onclick = () => daemon.set("playing", Number(!motion.now(daemon.chosen, "playing")));
  byId("stop").onclick = () => daemon.set("playing", 0, "position", 0);
  seek.onchange = () => daemon.set("position", seek.valueAsNumber);
  field("files").onfocus = readFiles;
  field("files").onchange = async () => (await daemon.set("file", field("files").value, "position", 0)) || readFiles();
}
