import { byId, clamp, html, rebuild, rounded } from "./dom.js";

/** @import { Daemon } from "./daemon.js" */
/** @import { Value } from "./osc.js" */
/**
 * A row of the daemon's parameter table.
 * @typedef {{name: string, kind: string, unit: string, usual: number[], logarithmic: boolean, words: string[], meaning: string}} Parameter
 */

const SLIDER_STEPS = 500;

/**
 * What a node of this type cannot be without. Null if the user will not say.
 * @param {string} type
 * @returns {Value[] | null}
 */
export function essentialsOf(type) {
  if (type !== "file") return type === "sos" ? ["sos", 1, 0, 0, 1, 0, 0] : [];
  const name = prompt("Which sound file in the media folder?");
  return name ? ["file", name] : null;
}

/**
 * A mask around the filter as it is, for a start.
 * @param {Daemon} daemon
 * @returns {Value[]}
 */
function firstSpecification(daemon) {
  const [freq] = daemon.numbers("freq");
  const inner = daemon.numbers("band");
  const outer = [inner[0] / 2, (2 * inner[1] * daemon.highest) / (inner[1] + daemon.highest)];
  const above = (2 * freq * daemon.highest) / (freq + daemon.highest);
  /** @type {Record<string, number[][]>} */
  const masks = { lowpass: [[freq], [above]], highpass: [[freq], [freq / 2]], bandpass: [inner, outer], bandstop: [outer, inner] };
  const [pass, stop] = (masks[daemon.values.type[0]] ?? masks.lowpass).map((edges) => edges.map((edge) => rounded(edge, 5)));
  return ["pass", ...pass, "stop", ...stop];
}

/**
 * Adds what the daemon would otherwise ask for.
 * @type {(daemon: Daemon, key: string, values: Value[]) => Value[] | null}
 */
function settingsFor(daemon, key, values) {
  if (key === "spec" && values[0] === 1) return firstSpecification(daemon);
  if (key !== "type") return [key, ...values];
  const kept = values[0] === "sos" ? daemon.numbers("sos").length > 0 : Boolean(daemon.values.file[0]);
  const essentials = kept ? [] : essentialsOf(String(values[0]));
  return essentials && ["spec", 0, key, ...values, ...essentials];
}

/** @type {(parameter: Parameter, send: (...values: Value[]) => void, input: HTMLInputElement) => [HTMLInputElement, (value: number) => void]} */
function sliderFor({ name, kind, usual, logarithmic }, send, input) {
  const warp = logarithmic ? Math.log : Number;
  const [from, to] = usual.map((end) => warp(end));
  const steps = kind === "integer" ? to - from : SLIDER_STEPS;
  const slider = html("input", { type: "range", max: String(steps), ariaLabel: `${name} slider` });
  slider.oninput = () => {
    const place = from + ((to - from) * slider.valueAsNumber) / steps;
    input.value = String(rounded(logarithmic ? Math.exp(place) : Math.round(place * 10) / 10, 4));
    send(input.value);
  };
  return [slider, (value) => {
    slider.ariaValueText = String(value);
    if (!slider.matches(":active")) slider.valueAsNumber = steps * clamp((warp(value) - from) / (to - from), 0, 1);
  }];
}

/** @type {(daemon: Daemon, parameter: Parameter) => {row: HTMLElement, show: (values: Value[]) => void}} */
function controlFor(daemon, parameter) {
  const { name, kind, unit, words, meaning } = parameter;
  const input = html("input", { id: `set-${name}`, className: "wide", autocapitalize: "off" });
  const row = html("div", { className: `parameter ${kind}`, title: meaning }, html("label", { htmlFor: input.id }, name));
  let typing = false;
  input.oninput = () => (typing = true);
  input.onblur = () => (typing = false);
  /** @param {Value[]} values */
  const send = (...values) => {
    typing = false;
    daemon.set(...(settingsFor(daemon, name, values) ?? ["type", ...daemon.values.type]));
  };
  /** Text that is selected stays so, or what is typed next would be added to it. @param {Value[]} values */
  const showText = (values) => {
    if (typing) return;
    const selected = document.activeElement === input && input.selectionStart === 0 && input.selectionEnd === input.value.length;
    input.value = values.join(" ");
    if (selected) input.select();
  };

  if (kind === "word") {
    const menu = html("select", { id: input.id, className: "wide", onchange: () => send(menu.value) }, ...words.map((word) => html("option", {}, word)));
    row.append(menu);
    return { row, show: ([word]) => (menu.value = String(word)) };
  }
  if (kind === "switch") {
    row.append(Object.assign(input, { type: "checkbox", onchange: () => send(Number(input.checked)) }));
    return { row, show: ([on]) => (input.checked = on === 1) };
  }
  // The daemon reads the text, with its units. A browser's number field would drop what it does not know.
  input.onchange = () => send(input.value);
  if (kind === "number" || kind === "integer") {
    const [slider, showPlace] = sliderFor(parameter, send, input);
    input.className = "";
    row.append(slider, input, html("small", {}, unit));
    return { row, show: ([value]) => (showText([rounded(Number(value), 5)]), showPlace(Number(value))) };
  }
  row.append(input, html("small", {}, unit));
  return { row, show: (values) => showText(values.map((value) => (kind === "edges" && typeof value === "number" ? rounded(value, 5) : value))) };
}

/**
 * Returns the function that brings the controls up to date.
 * @type {(daemon: Daemon, table: Parameter[]) => () => void}
 */
export function makeControls(daemon, table) {
  const controls = table.map((parameter) => ({ ...parameter, ...controlFor(daemon, parameter) }));
  // Switches share a line, at the end.
  controls.sort((left, right) => Number(left.kind === "switch") - Number(right.kind === "switch"));
  return () => {
    const present = controls.filter(({ name }) => name in daemon.values);
    for (const [id, wanted] of /** @type {const} */ ([["used", true], ["unused", false]])) {
      const own = present.filter(({ name }) => daemon.uses.includes(name) === wanted);
      const focused = document.activeElement;
      rebuild(byId(id), own.map(({ name }) => name), () => own.map(({ row }) => row));
      if (focused instanceof HTMLElement && focused !== document.activeElement) focused.focus();
    }
    byId("more").hidden = byId("unused").childElementCount === 0;
    for (const { name, show } of present) show(daemon.values[name]);
  };
}
