/** @typedef {{x: number, y: number}} Place */

const SLOP_PIXELS = 4;

/** @type {(element: Element, event: {clientX: number, clientY: number}) => Place} */
export function placeIn(element, { clientX, clientY }) {
  const { left, top } = element.getBoundingClientRect();
  return { x: clientX - left, y: clientY - top };
}

/**
 * Follows a pointer that has just gone down. A press that hardly moves is no drag, and a second finger ends one.
 * @param {PointerEvent} down
 * @param {(event: PointerEvent) => void} move
 * @param {(event: PointerEvent | null) => void} end Gets the release of a drag, or null.
 */
export function followDrag(down, move, end = () => {}) {
  const listening = new AbortController();
  let isDrag = false;
  /** @type {(name: "pointermove" | "pointerup" | "pointercancel" | "pointerdown", listener: (event: PointerEvent) => void) => void} */
  const listen = (name, listener) => window.addEventListener(name, listener, { signal: listening.signal, capture: true });
  const finish = (/** @type {PointerEvent | null} */ release) => (listening.abort(), end(release));
  listen("pointermove", (event) => {
    isDrag ||= Math.hypot(event.clientX - down.clientX, event.clientY - down.clientY) > SLOP_PIXELS;
    if (isDrag && event.pointerId === down.pointerId) move(event);
  });
  listen("pointerup", (event) => finish(isDrag ? event : null));
  listen("pointercancel", () => finish(null));
  listen("pointerdown", () => finish(null));
}

/**
 * Two fingers, or a trackpad's pinch, which arrives as the wheel with Ctrl.
 * @param {HTMLElement} element
 * @param {(spread: number, centre: Place) => void} pinch `spread` is the factor since the last call.
 */
export function onPinch(element, pinch) {
  let distance = 0;
  /** @param {TouchEvent} event */
  const onTouch = (event) => {
    const [first, second] = event.touches;
    const before = distance;
    distance = second ? Math.hypot(first.clientX - second.clientX, first.clientY - second.clientY) : 0;
    if (!second) return;
    if (event.cancelable) event.preventDefault();
    const centre = { clientX: (first.clientX + second.clientX) / 2, clientY: (first.clientY + second.clientY) / 2 };
    if (event.type === "touchmove" && before > 0 && distance > 0) pinch(distance / before, placeIn(element, centre));
  };
  for (const name of /** @type {const} */ (["touchstart", "touchmove", "touchend"])) element.addEventListener(name, onTouch, { passive: false });
  element.addEventListener("wheel", (event) => {
    if (!event.ctrlKey) return;
    event.preventDefault();
    pinch(wheelFactor(event, 4), placeIn(element, event));
  }, { passive: false });
}

/**
 * Above 1 for a turn away from the user. A notch is about a fifth, whatever unit the browser counts in.
 * @param {WheelEvent} event
 */
export function wheelFactor({ deltaY, deltaMode }, sensitivity = 1) {
  const pixels = deltaY * (deltaMode === WheelEvent.DOM_DELTA_PIXEL ? sensitivity : 40);
  return Math.exp((-Math.sign(pixels) * Math.min(Math.abs(pixels), 120)) / 600);
}
