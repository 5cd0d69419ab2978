// Which part of the map the canvas shows, and the gestures that change it.

const ZOOM_LIMITS = [0.02, 3000]; // pixels in a metre
const CLICK_SLACK = 4; // pixels that a pointer may move and still click

class Camera {
  constructor(canvas, bounds) {
    this.canvas = canvas;
    this.bounds = bounds;
    this.fit();
  }

  fit() {
    const [[left, bottom], [right, top]] = this.bounds;
    const { clientWidth, clientHeight } = this.canvas;
    this.centre = [(left + right) / 2, (bottom + top) / 2];
    this.zoom = Math.max(Math.min(clientWidth / (right - left), clientHeight / (top - bottom)), ZOOM_LIMITS[0]);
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
    this.centre = this.centre.map((value, axis) => value + before[axis] - after[axis]);
  }

  /** The longest round length, in metres, that fits in so many pixels. */
  roundLength(pixels) {
    const most = pixels / this.zoom;
    const decade = 10 ** Math.floor(Math.log10(most));
    return Number((decade * ([5, 2].find((step) => step * decade <= most) ?? 1)).toPrecision(1));
  }

  /** Pan by dragging, and zoom by the wheel or a pinch. `onClick` gets a place on the map. */
  listen(onChange, onClick) {
    const pointers = new Map();
    let travelled = 0;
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
      } else {
        this.centre = [this.centre[0] - (x - fromX) / this.zoom, this.centre[1] + (y - fromY) / this.zoom];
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

/** A cleared context that draws in CSS pixels and is sharp on a dense screen. */
function freshContext(canvas, width = canvas.clientWidth, height = canvas.clientHeight) {
  canvas.width = Math.max(Math.round(width * devicePixelRatio), 1);
  canvas.height = Math.max(Math.round(height * devicePixelRatio), 1);
  const context = canvas.getContext("2d");
  context.scale(devicePixelRatio, devicePixelRatio);
  context.font = "11px system-ui, sans-serif";
  context.lineJoin = context.lineCap = "round";
  return context;
}
