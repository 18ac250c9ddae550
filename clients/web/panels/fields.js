// A labelled row for one value. The daemon reads typed text, with its units; a browser's number field would drop them.
import { html } from "../base/dom.js";
import { clamp, rounded } from "../base/numbers.js";

/** @import { Parameter } from "../daemon/catalog.js" */
/** @import { Value } from "../daemon/osc.js" */
/** @typedef {Pick<Parameter, "name" | "kind" | "unit" | "usual" | "logarithmic" | "words" | "meaning">} Description */
/**
 * @typedef {object} Field
 * @property {HTMLElement} row
 * @property {(values: Value[]) => void} show
 * @property {(value: number | undefined) => void} [showNow] Marks where modulation has it.
 */

const SLIDER_STEPS = 500;

/** @type {(description: Description, send: (value: Value) => void, input: HTMLInputElement) => Required<Field>} */
function sliderFor({ name, kind, usual, logarithmic }, send, input) {
  const warp = logarithmic ? Math.log : Number;
  const [from, to] = usual.map((end) => warp(end));
  const steps = kind === "integer" ? to - from : SLIDER_STEPS;
  const fineness = to - from <= 8 ? 100 : 10;
  const shareOf = (/** @type {number} */ value) => clamp((warp(value) - from) / (to - from), 0, 1);
  const slider = html("input", { type: "range", max: String(steps), ariaLabel: `${name} slider` });
  const mark = html("i", { className: "now", hidden: true });
  slider.oninput = () => {
    const place = from + ((to - from) * slider.valueAsNumber) / steps;
    input.value = String(rounded(logarithmic ? Math.exp(place) : Math.round(place * fineness) / fineness, 4));
    send(input.value);
  };
  return {
    row: html("span", { className: "slider" }, slider, mark),
    show([value]) {
      slider.ariaValueText = String(value);
      if (!slider.matches(":active")) slider.valueAsNumber = steps * shareOf(Number(value));
    },
    showNow(value) {
      mark.hidden = value === undefined;
      mark.style.setProperty("--share", String(shareOf(value ?? 0)));
    },
  };
}

/** @type {(id: string, description: Description, onChange: (value: Value) => void) => Field} */
export function fieldFor(id, description, onChange) {
  const { name, kind, unit, words, meaning } = description;
  const input = html("input", { id, className: "wide", autocapitalize: "off", autocomplete: "off" });
  const row = html("div", { className: `parameter ${kind}`, title: meaning }, html("label", { htmlFor: id }, name.replace("_", " ")));
  let typing = false;
  input.oninput = () => (typing = true);
  input.onblur = () => (typing = false);
  const send = (/** @type {Value} */ value) => ((typing = false), onChange(value));
  /** Text that is selected stays so, or what is typed next would be added to it. @param {Value[]} values */
  const showText = (values) => {
    if (typing) return;
    const selected = document.activeElement === input && input.selectionStart === 0 && input.selectionEnd === input.value.length;
    input.value = values.join(" ");
    if (selected) input.select();
  };

  if (kind === "word") {
    const menu = html("select", { id, className: "wide", onchange: () => send(menu.value) }, ...words.map((word) => html("option", {}, word)));
    row.append(menu);
    return { row, show: ([word]) => (menu.value = String(word)) };
  }
  if (kind === "switch") {
    row.append(Object.assign(input, { type: "checkbox", onchange: () => send(Number(input.checked)) }));
    return { row, show: ([on]) => (input.checked = on === 1) };
  }
  input.onchange = () => send(input.value);
  if (kind === "number" || kind === "integer") {
    const slider = sliderFor(description, send, input);
    input.className = "";
    row.append(slider.row, input, html("small", {}, unit));
    return { row, show: ([value]) => (showText([rounded(Number(value), 5)]), slider.show([value])), showNow: slider.showNow };
  }
  row.append(input, html("small", {}, unit));
  return { row, show: (values) => showText(values.map((value) => (kind === "edges" && typeof value === "number" ? rounded(value, 5) : value))) };
}
