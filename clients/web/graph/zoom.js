import { byId } from "../base/dom.js";
import { followDrag, onPinch } from "../base/gestures.js";
import { clamp } from "../base/numbers.js";

/** @import { Place } from "../base/gestures.js" */

const LEAST_READABLE = 0.55;
const SCROLLED = 0.8;
const LEAST = 0.05;
const MOST = 1.6;

/** The graph's scale. Panning is the browser's own scrolling. */
export class Zoom {
  scale = 1;
  #size = { width: 1, height: 1 };
  #isAutomatic = true;
  #window = byId("viewport");

  constructor() {
    const middle = () => ({ x: this.#window.clientWidth / 2, y: this.#window.clientHeight / 2 });
    byId("zoom-in").onclick = () => this.#zoomTo(this.scale * 1.3, middle());
    byId("zoom-out").onclick = () => this.#zoomTo(this.scale / 1.3, middle());
    byId("zoom-fit").onclick = () => this.#zoomTo(Math.min(this.#fitting(), 1), middle());
    byId("enlarge").onclick = () => (byId("enlarge").ariaPressed = String(byId("main").classList.toggle("large-graph")));
    onPinch(this.#window, (spread, centre) => this.#zoomTo(this.scale * spread, centre));
    new ResizeObserver(() => this.resize(this.#size)).observe(this.#window);
    this.#window.addEventListener("pointerdown", (down) => {
      const { scrollLeft, scrollTop } = this.#window;
      if (down.pointerType !== "mouse" || /** @type {Element} */ (down.target).closest(".box") || down.offsetX > this.#window.clientWidth + scrollLeft) return;
      followDrag(down, ({ clientX, clientY }) => this.#window.scrollTo(scrollLeft + down.clientX - clientX, scrollTop + down.clientY - clientY));
    });
  }

  #fitting() {
    return Math.min((this.#window.offsetWidth - 2) / this.#size.width, (this.#window.offsetHeight - 2) / this.#size.height);
  }

  /** @param {{width: number, height: number}} size Of the picture. */
  resize(size) {
    this.#size = size;
    if (this.#isAutomatic) this.scale = this.#fitting() < LEAST_READABLE ? SCROLLED : Math.min(this.#fitting(), 1);
    Object.assign(byId("sheet").style, { width: `${size.width * this.scale}px`, height: `${size.height * this.scale}px` });
    Object.assign(byId("graph").style, { width: `${size.width}px`, height: `${size.height}px`, transform: `scale(${this.scale})` });
  }

  /** @type {(scale: number, fixed: Place) => void} */
  #zoomTo(scale, fixed) {
    const sheet = byId("sheet");
    const x = (this.#window.scrollLeft + fixed.x - sheet.offsetLeft) / this.scale;
    const y = (this.#window.scrollTop + fixed.y - sheet.offsetTop) / this.scale;
    this.#isAutomatic = false;
    this.scale = clamp(scale, LEAST, MOST);
    this.resize(this.#size);
    this.#window.scrollTo(x * this.scale + sheet.offsetLeft - fixed.x, y * this.scale + sheet.offsetTop - fixed.y);
  }

  /** Scrolls the graph alone, and only if the element is out of sight. @param {Element} element */
  reveal(element) {
    const [own, seen] = [element.getBoundingClientRect(), this.#window.getBoundingClientRect()];
    const across = own.left < seen.left || own.right > seen.right ? own.left + own.right - seen.left - seen.right : 0;
    const down = own.top < seen.top || own.bottom > seen.bottom ? own.top + own.bottom - seen.top - seen.bottom : 0;
    this.#window.scrollBy(across / 2, down / 2);
  }
}
