import { byId, field, onSubmit, setText } from "../base/dom.js";
import { eachFrame } from "../base/pacing.js";

/** @import { Daemon } from "../daemon/daemon.js" */

const NOTICE_MS = 8000;

/** @param {Daemon} daemon */
function drawStatus({ status, link }) {
  const { name = "iird", state = "connecting", api, device, format, rate, block, load, xruns, clips } = status;
  const open = link.state === "open";
  document.title = String(name);
  setText(byId("name"), String(name));
  setText(byId("state"), open ? String(state) : link.state === "locked" ? "locked" : "reconnecting");
  byId("state").className = open ? String(state) : "";
  setText(byId("device"), open && api ? `${api === "null" ? "no device" : `${api} ${device} ${format}`} · ${rate} Hz · ${block} frames` : "");
  setText(byId("counters"), open && api ? `load ${(100 * Number(load)).toFixed(1)} % · ${xruns} xruns · ${clips} clips` : "");
  byId("unlock").hidden = link.state !== "locked";
  for (const id of ["main", "tools", "link"]) byId(id).inert = !open;
}

/** @param {Daemon} daemon */
export function setUpStatus(daemon) {
  let timer = 0;
  onSubmit("unlock", () => daemon.link.connect(field("token").value));
  daemon.on(["link", "status"], eachFrame(() => drawStatus(daemon)));
  daemon.on("notice", () => {
    const { text, fault } = daemon.notice;
    const element = Object.assign(byId("notice"), { hidden: !text, className: fault ? "fault" : "" });
    setText(element, text);
    clearTimeout(timer);
    timer = setTimeout(() => (element.hidden = true), NOTICE_MS);
  });
}
