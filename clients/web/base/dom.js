// Text only ever goes in as text, never as markup.

/**
 * @template {Element} [Kind=HTMLElement]
 * @param {string} id
 * @returns {Kind}
 */
export const byId = (id) => /** @type {Kind} */ (document.querySelector(`#${id}`));

/** @param {string} id */
export const field = (id) => /** @type {HTMLInputElement} */ (byId(id));

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, unknown>} properties
 * @param {(Node | string)[]} children
 */
export function html(tag, properties = {}, ...children) {
  const element = document.createElement(tag);
  Object.assign(element, properties);
  element.append(...children);
  return element;
}

/**
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {(Node | string)[]} children
 */
export function svg(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.append(...children);
  return element;
}

/** @type {WeakMap<Element, string>} */
const shown = new WeakMap();

/**
 * Rebuilds only if `content` has changed, so that focus and drags survive.
 * @param {Element} parent
 * @param {unknown} content
 * @param {() => Node[]} build
 */
export function rebuild(parent, content, build) {
  const signature = JSON.stringify(content);
  if (shown.get(parent) !== signature) parent.replaceChildren(...build());
  shown.set(parent, signature);
}

/**
 * @param {string} id
 * @param {(event: SubmitEvent) => void} action
 */
export function onSubmit(id, action) {
  byId(id).addEventListener("submit", (event) => {
    event.preventDefault();
    action(event);
  });
}

/**
 * A screen reader speaks each change, so the same text is not set again.
 * @type {(element: Element, text: string) => void}
 */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/** @type {(text: string, onclick: () => unknown, properties?: Record<string, unknown>) => HTMLButtonElement} */
export const button = (text, onclick, properties = {}) => html("button", { type: "button", onclick, ...properties }, text);

/** @param {string} id */
export const dialog = (id) => /** @type {HTMLDialogElement} */ (byId(id));

/**
 * @param {string} id Of a `select`.
 * @param {string[][]} options Each a value and its text.
 * @param {string} chosen
 */
export function fillMenu(id, options, chosen) {
  rebuild(byId(id), options, () => options.map(([value, text = value]) => html("option", { value }, text)));
  if (field(id).value !== chosen) field(id).value = chosen;
}

/**
 * Lets one of a group of buttons be pressed at a time. Returns the function that presses one by its value.
 * @type {(id: string, show: (value: string) => void) => (value: string) => void}
 */
export function makeTabs(id, show) {
  const tabs = [...byId(id).querySelectorAll("button")];
  const press = (/** @type {string} */ value) => {
    for (const tab of tabs) tab.ariaPressed = String(tab.value === value);
    show(value);
  };
  for (const tab of tabs) tab.onclick = () => press(tab.value);
  return press;
}
