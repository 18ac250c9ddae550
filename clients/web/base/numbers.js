/** @type {(value: number, lowest: number, highest: number) => number} */
export const clamp = (value, lowest, highest) => Math.min(Math.max(value, lowest), highest);

/** @type {(value: number, digits: number) => number} */
export const rounded = (value, digits) => Number(value.toPrecision(digits));

/** @param {number} value */
export const tenths = (value) => Math.round(value * 10) / 10;

/** @type {(first: number, last: number) => number[]} */
export const counting = (first, last) => Array.from({ length: Math.max(last - first + 1, 0) }, (_, index) => first + index);

/** @param {number} hertz */
export const inHertz = (hertz) => (hertz >= 1000 ? `${rounded(hertz / 1000, 3)} kHz` : `${rounded(hertz, 3)} Hz`);

/** @param {number} decibels */
export const inDecibels = (decibels) => `${tenths(decibels) > 0 ? "+" : ""}${tenths(decibels)} dB`;

/** @param {number} seconds */
export function inTime(seconds) {
  const whole = Math.round(seconds);
  if (seconds < 1) return `${rounded(1000 * seconds, 3)} ms`;
  if (whole < 120) return `${rounded(seconds, 3)} s`;
  const minutes = Math.round(whole / 60);
  if (minutes < 60) return `${minutes} min`;
  return minutes < 48 * 60 ? `${Math.floor(minutes / 60)} h ${minutes % 60} min` : `${Math.round(minutes / 1440)} days`;
}

/** As people count: b2 before b10. */
export const naturalOrder = new Intl.Collator("en", { numeric: true }).compare;
