// Pan and zoom, by dragging, the wheel, two fingers or the keyboard.

const CLOSEST_FIT = 12;
const KEY_STEP = 60;
const DRAG_THRESHOLD = 5;
const ARROWS = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
const ZOOM_KEYS = { "+": 1.4, "=": 1.4, "-": 1 / 1.4 };

export class Viewport {
  scale = 1;
  x = 0;
  y = 0;
  width = 0;
  height = 0;
  #whole;
  #fitted; // the bounds that fill the view, until the user moves it
  #pointers = new Map();
  #dragged = false;

  /** Calls `onChange` whenever what `element` shows of `bounds` has moved. */
  constructor(element, bounds, onChange) {
    this.element = element;
    this.onChange = onChange;
    this.#whole = this.#fitted = bounds;
    new ResizeObserver(() => this.#resize()).observe(element);
    element.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
    element.addEventListener("keydown", (event) => this.#key(event));
    element.addEventListener("pointerdown", (event) => this.#press(event));
    element.addEventListener("pointermove", (event) => this.#move(event));
    for (const end of ["pointerup", "pointercancel", "pointerleave"]) {
      element.addEventListener(end, (event) => this.#pointers.delete(event.pointerId));
    }
    const notAClick = (event) => this.#dragged && event.detail > 0 && event.stopPropagation();
    element.addEventListener("click", notAClick, { capture: true });
  }

  toScreen({ x, y }) {
    return { x: x * this.scale + this.x, y: y * this.scale + this.y };
  }

  /** Whether a point of the screen is at least `margin` inside the view. */
  shows({ x, y }, margin) {
    return x > margin && y > margin && x < this.width - margin && y < this.height - margin;
  }

  fit(bounds = this.#whole) {
    this.#fitted = bounds;
    this.element.classList.add("fitted");
    this.scale = Math.min(this.#scaleFor(bounds), CLOSEST_FIT * this.#wholeScale());
    this.x = this.width / 2 - (bounds.left + bounds.width / 2) * this.scale;
    this.y = this.height / 2 - (bounds.top + bounds.height / 2) * this.scale;
    this.onChange();
  }

  pan(dx, dy) {
    this.#fitted = null;
    this.element.classList.remove("fitted");
    this.x += dx;
    this.y += dy;
    this.onChange();
  }

  zoom(factor, about = { x: this.width / 2, y: this.height / 2 }) {
    const whole = this.#wholeScale();
    const scale = Math.min(Math.max(this.scale * factor, whole / 3), whole * 500);
    const change = 1 - scale / this.scale;
    this.scale = scale;
    this.pan((about.x - this.x) * change, (about.y - this.y) * change);
  }

  /** Brings a point to the middle, unless it is in view already. */
  reveal(point) {
    const { x, y } = this.toScreen(point);
    if (!this.shows({ x, y }, 20)) this.pan(this.width / 2 - x, this.height / 2 - y);
  }

  #scaleFor({ width, height }) {
    const room = (size, margin) => Math.max(1, size - 2 * Math.min(margin, size * 0.12));
    return Math.min(room(this.width, 70) / width, room(this.height, 64) / height);
  }

  #wholeScale() {
    const scale = this.#scaleFor(this.#whole);
    return Number.isFinite(scale) ? scale : 1; // a site may be a single point
  }

  #resize() {
    const { clientWidth: width, clientHeight: height } = this.element;
    const [wider, taller] = [width - this.width, height - this.height];
    Object.assign(this, { width, height });
    if (this.#fitted) this.fit(this.#fitted);
    else this.pan(wider / 2, taller / 2);
  }

  #at(event) {
    const { left, top } = this.element.getBoundingClientRect();
    return { x: event.clientX - left, y: event.clientY - top };
  }

  #wheel(event) {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
    this.zoom(Math.exp(-pixels * (event.ctrlKey ? 0.01 : 0.002)), this.#at(event));
  }

  #key(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key in ARROWS) this.pan(...ARROWS[event.key].map((sign) => sign * KEY_STEP));
    else if (event.key in ZOOM_KEYS) this.zoom(ZOOM_KEYS[event.key]);
    else if (event.key === "0") this.fit();
    else return;
    event.preventDefault();
  }

  #press(event) {
    if (event.button !== 0) return;
    this.#pointers.set(event.pointerId, this.#at(event));
    this.#dragged = this.#pointers.size > 1;
  }

  #move(event) {
    const before = this.#pointers.get(event.pointerId);
    if (!before) return;
    const now = this.#at(event);
    const apart = (a, b) => Math.hypot(a.x - b.x, a.y - b.y);
    if (!this.#dragged && apart(now, before) < DRAG_THRESHOLD) return;
    this.#dragged = true;
    this.element.setPointerCapture(event.pointerId);
    const other = [...this.#pointers.values()].find((point) => point !== before);
    if (other) this.zoom(apart(now, other) / (apart(before, other) || 1), other);
    else this.pan(now.x - before.x, now.y - before.y);
    this.#pointers.set(event.pointerId, now);
  }
}
