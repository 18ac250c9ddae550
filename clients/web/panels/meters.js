import { html } from "../base/dom.js";
import { clamp } from "../base/numbers.js";

const RANGE_DB = 72;
const REDUCTION_RANGE_DB = 24;

export const meter = () => html("span", { className: "meter" }, html("i"), html("i"));
export const reductionBar = () => html("span", { className: "reduction" }, html("i"));

/** @type {(bar: Element | null, share: number) => void} */
function fill(bar, share) {
  if (bar instanceof HTMLElement) bar.style.transform = `scaleX(${clamp(share || 0, 0, 1).toFixed(2)})`;
}

/**
 * @param {Element} element
 * @param {number[]} levels Peak and RMS.
 */
export function showLevels(element, levels) {
  element.classList.toggle("over", levels[0] >= 0);
  [...element.children].forEach((bar, index) => fill(bar, 1 + levels[index] / RANGE_DB));
}

/** @param {number[]} levels Peak and RMS of each channel. */
export const loudestOf = (levels) => [0, 1].map((kind) => levels.reduce((most, level, index) => (index % 2 === kind ? Math.max(most, level) : most), -Infinity));

/** @type {(parent: Element, decibels: number) => void} */
export const showReduction = (parent, decibels) => fill(parent.querySelector(".reduction i"), decibels / REDUCTION_RANGE_DB);

/** A modulator's value, from -1 to 1, as a bar from the middle. @type {(parent: Element, value: number | undefined) => void} */
export function showValue(parent, value = 0) {
  const bar = parent.querySelector(".meter i:last-child");
  if (bar instanceof HTMLElement) bar.style.transform = `translateX(50%) scaleX(${clamp(value, -1, 1) / 2})`;
}
