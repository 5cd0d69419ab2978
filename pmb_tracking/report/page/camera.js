// Which part of the map the canvas shows, the gestures that change it, and its scale bar and readout.

const ZOOM_LIMITS = [0.02, 3000]; // pixels in a metre
const ZOOM_STEP = 1.5;
const SCALE_BAR_PIXELS = 120;
const CLICK_SLACK = 4; // pixels that a pointer may move and still click

class Camera {
  /** `origin` is the place in the world of the map's 0, 0. The canvas has a .scale and a .place beside it. */
  constructor(canvas, bounds, origin) {
    Object.assign(this, { canvas, bounds, origin });
    [this.scaleBar, this.readout] = [".scale", ".place"].map((name) => canvas.parentNode.querySelector(name));
    this.fit();
  }

  fit() {
    const [[left, bottom], [right, top]] = this.bounds;
    const { clientWidth, clientHeight } = this.canvas;
    this.centre = [(left + right) / 2, (bottom + top) / 2];
    this.zoom = Math.max(Math.min(clientWidth / (right - left), clientHeight / (top - bottom)), ZOOM_LIMITS[0]);
    this.isFitted = true;
  }

  lookAt(x, y) {
    this.centre = [x, y];
    this.isFitted = false;
  }

  /** Move the view by pixels to the right and up. */
  panBy(x, y) {
    this.lookAt(this.centre[0] + x / this.zoom, this.centre[1] + y / this.zoom);
  }

  /** Look at a place, unless it is well within view. */
  reveal(x, y) {
    const [across, down] = this.projection()(x, y);
    const shares = [across / this.canvas.clientWidth, down / this.canvas.clientHeight];
    if (shares.some((share) => Math.abs(share - 0.5) > 0.38)) this.lookAt(x, y);
  }

  /** Call before painting. A view that nobody has moved stays fitted as the canvas changes its size. */
  update() {
    if (this.isFitted) this.fit();
    const metres = this.roundLength();
    setText(this.scaleBar, `${metres} m`);
    this.scaleBar.style.width = `${metres * this.zoom}px`;
    this.showPlace();
  }

  showPlace() {
    if (!this.pointer) return setText(this.readout, "");
    const decimals = this.zoom > 40 ? 2 : 1;
    const [x, y] = this.toMap(...this.pointer).map((value, axis) => (value + this.origin[axis]).toFixed(decimals));
    setText(this.readout, `x ${x}, y ${y} m`);
  }

  /** A function from a place on the map to pixels. It reads the canvas's size once, as that is slow. */
  projection() {
    const { zoom } = this;
    const left = this.canvas.clientWidth / 2 - this.centre[0] * zoom;
    const top = this.canvas.clientHeight / 2 + this.centre[1] * zoom;
    return (x, y) => [left + x * zoom, top - y * zoom];
  }

  toMap(x, y) {
    const [left, top] = this.projection()(0, 0);
    return [(x - left) / this.zoom, (top - y) / this.zoom];
  }

  /** Zoom so that the pixel at (x, y) stays where it is. */
  zoomBy(factor, x = this.canvas.clientWidth / 2, y = this.canvas.clientHeight / 2) {
    const before = this.toMap(x, y);
    this.zoom = Math.min(Math.max(this.zoom * factor, ZOOM_LIMITS[0]), ZOOM_LIMITS[1]);
    const after = this.toMap(x, y);
    this.lookAt(...this.centre.map((value, axis) => value + before[axis] - after[axis]));
  }

  /** The longest round length, in metres, that fits in the scale bar. */
  roundLength() {
    const most = SCALE_BAR_PIXELS / this.zoom;
    const decade = 10 ** Math.floor(Math.log10(most));
    return Number((decade * ([5, 2].find((step) => step * decade <= most) ?? 1)).toPrecision(1));
  }

  /** Pan by dragging, and zoom by the wheel or a pinch. `onClick` gets a place on the map. */
  listen(onChange, onClick = () => {}, onDrag = () => {}) {
    const pointers = new Map();
    let travelled = 0;
    const point = (pointer) => {
      this.pointer = pointer;
      this.showPlace();
    };
    for (const type of ["pointerdown", "pointermove", "wheel"]) {
      this.canvas.addEventListener(type, ({ offsetX, offsetY }) => point([offsetX, offsetY]), { passive: true });
    }
    // A finger leaves as it lifts, and the place that it touched is still wanted.
    this.canvas.addEventListener("pointerleave", ({ pointerType }) => pointerType === "touch" || point(undefined));
    new ResizeObserver(onChange).observe(this.canvas);
    this.canvas.addEventListener("pointerdown", (event) => {
      this.canvas.setPointerCapture(event.pointerId);
      pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
      travelled = pointers.size > 1 ? Infinity : 0;
    });
    this.canvas.addEventListener("pointermove", ({ pointerId, offsetX: x, offsetY: y }) => {
      if (!pointers.has(pointerId)) return;
      const [fromX, fromY] = pointers.get(pointerId);
      const pivot = [...pointers].find(([id]) => id !== pointerId)?.[1];
      pointers.set(pointerId, [x, y]);
      travelled += Math.hypot(x - fromX, y - fromY);
      if (pivot) {
        const spread = (atX, atY) => Math.hypot(atX - pivot[0], atY - pivot[1]) + 1;
        this.zoomBy(spread(x, y) / spread(fromX, fromY), ...pivot);
      } else if (travelled >= CLICK_SLACK) {
        this.panBy(fromX - x, y - fromY);
        onDrag();
      }
      onChange();
    });
    this.canvas.addEventListener("pointerup", (event) => {
      const pressed = pointers.delete(event.pointerId);
      if (pressed && travelled < CLICK_SLACK) onClick(...this.toMap(event.offsetX, event.offsetY));
    });
    this.canvas.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
    const onWheel = (event) => {
      event.preventDefault();
      const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
      this.zoomBy(Math.exp(-pixels / 500), event.offsetX, event.offsetY);
      onChange();
    };
    this.canvas.addEventListener("wheel", onWheel, { passive: false });
  }
}
