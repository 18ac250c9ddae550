import { byId, clamp, html, rebuild } from "./dom.js";

/** @import { Daemon } from "./daemon.js" */

const RANGE_DB = 72;

export const meter = () => html("span", { className: "meter" }, html("i"), html("i"));

/**
 * @param {Element} element
 * @param {number[]} levels Peak and RMS.
 */
function show(element, levels) {
  element.classList.toggle("over", levels[0] >= 0);
  element.querySelectorAll("i").forEach((bar, index) => {
    bar.style.transform = `scaleX(${clamp(1 + levels[index] / RANGE_DB, 0, 1)})`;
  });
}

/**
 * Each node of the graph shows its loudest channel, and the chosen one all of them.
 * @param {Daemon} daemon
 */
export function drawMeters(daemon) {
  for (const node of byId("nodes").querySelectorAll("button")) {
    const levels = daemon.meters.get(node.value) ?? [];
    show(node.children[2], [0, 1].map((kind) => Math.max(...levels.filter((_, index) => index % 2 === kind))));
  }
  byId("reduction").hidden = daemon.nodes.get(daemon.chosen)?.type !== "limiter";
  byId("reduction").textContent = `Reduction: ${(daemon.reductions.get(daemon.chosen) ?? 0).toFixed(1)} dB`;
  const levels = daemon.meters.get(daemon.chosen) ?? [];
  const parent = byId("channel-meters");
  rebuild(parent, levels.length, () => Array.from({ length: levels.length / 2 }, meter));
  [...parent.children].forEach((element, channel) => show(element, levels.slice(2 * channel, 2 * channel + 2)));
}
