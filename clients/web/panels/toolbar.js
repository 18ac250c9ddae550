// Undo, redo, the download of a config, and the first steps on an empty daemon.
import { byId, field, html } from "../base/dom.js";
import { playNoise, straightThrough } from "../daemon/actions.js";
import { valuesAt } from "../daemon/osc.js";
import { connection } from "../model/edits.js";

/** @import { Daemon } from "../daemon/daemon.js" */

/** @param {Daemon} daemon */
async function download(daemon) {
  const replies = (await daemon.link.ask([["/dump"]])) ?? [];
  const pages = valuesAt(replies, "/dump");
  const complaint = String([...valuesAt(replies, "/error"), ...valuesAt(replies, "/warning")].at(0)?.[1] ?? "");
  if (pages.length !== pages.at(0)?.[1]) return daemon.tell(complaint || "The config did not arrive whole.", true);
  daemon.tell(complaint);
  const href = URL.createObjectURL(new Blob(pages.map((page) => String(page[2])), { type: "application/toml" }));
  html("a", { href, download: `${String(daemon.status.name).replace(/[^\p{L}\p{N}_-]+/gu, "-")}.toml` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

/** @param {Daemon} daemon */
export function setUpToolbar(daemon) {
  byId("undo").onclick = () => daemon.edit(["/undo"]);
  byId("redo").onclick = () => daemon.edit(["/redo"]);
  byId("download").onclick = () => download(daemon);
  byId("begin-noise").onclick = () => playNoise(daemon);
  byId("begin-through").onclick = () => daemon.edit(...connection(straightThrough(daemon)));
  daemon.on("graph", () => (field("begin-through").disabled = daemon.wiring.widthOf("in") === 0));
  document.addEventListener("keydown", (event) => {
    const key = event.key?.toLowerCase();
    const isTyping = event.target instanceof HTMLInputElement && event.target.selectionStart !== null;
    if (!(event.ctrlKey || event.metaKey) || (key !== "z" && key !== "y") || isTyping) return;
    event.preventDefault();
    daemon.edit([key === "y" || event.shiftKey ? "/redo" : "/undo"]);
  });
}
