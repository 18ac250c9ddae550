import { byId } from "./dom.js";

/** @import { Daemon } from "./daemon.js" */

const NOTICE_MS = 8000;
let noticeTimer = 0;

/** @type {(id: string, text: string) => void} */
function setText(id, text) {
  if (byId(id).textContent !== text) byId(id).textContent = text; // a screen reader speaks each change
}

/** @param {Daemon} daemon */
export function drawStatus({ status, link }) {
  const { name = "iird", state = "connecting", reason = "", api, device, format, rate, block, load, overload, xruns, clips } = status;
  const open = link.state === "open";
  document.title = String(name);
  setText("name", String(name));
  setText("state", open ? String(state) : link.state === "locked" ? "locked" : "reconnecting");
  byId("state").className = open ? String(state) : "";
  setText("device", open && api ? `${api === "null" ? "no device" : `${api} ${device} ${format}`} · ${rate} Hz · ${block} frames` : "");
  setText("counters", open && api ? `load ${(100 * Number(load)).toFixed(1)} % · ${xruns} xruns · ${clips} clips` : "");
  const trouble = overload ? "Overload: the graph takes more time than a block lasts, so the sound has gaps." : reason;
  setText("reason", String(trouble));
  byId("reason").hidden = !open || !trouble;
  byId("unlock").hidden = link.state !== "locked";
  byId("main").inert = !open;
}

/** @param {Daemon} daemon */
export function drawNotice({ notice }) {
  const element = Object.assign(byId("notice"), { hidden: !notice.text, className: notice.fault ? "fault" : "" });
  setText("notice", notice.text);
  clearTimeout(noticeTimer);
  noticeTimer = setTimeout(() => (element.hidden = true), NOTICE_MS);
}
