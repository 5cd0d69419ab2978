// What both pages draw a map with.

class Painter {
  /** `origin` is the place in the world of the map's 0, 0. */
  constructor(camera, origin) {
    this.camera = camera;
    this.origin = origin;
    const names = ["night", "ink", "muted", "truth", "left-out", "obstacles", "missed", "false"];
    this.theme = Object.fromEntries(names.map((name) => [name, themeColour(name)]));
  }

  /** Clear a canvas of the map's size. It draws in CSS pixels, and is sharp on a dense screen. */
  begin(canvas = this.camera.canvas) {
    ({ clientWidth: this.width, clientHeight: this.height } = this.camera.canvas);
    canvas.width = Math.max(Math.round(this.width * devicePixelRatio), 1);
    canvas.height = Math.max(Math.round(this.height * devicePixelRatio), 1);
    this.context = canvas.getContext("2d");
    this.context.scale(devicePixelRatio, devicePixelRatio);
    Object.assign(this.context, { font: "11px system-ui, sans-serif", lineJoin: "round", lineCap: "round" });
    this.project = this.camera.projection();
    this.labelBoxes = [];
  }

  grid() {
    const step = this.camera.roundLength() * this.camera.zoom;
    const [left, top] = this.project(-this.origin[0], -this.origin[1]);
    this.fillWith(this.theme.muted, 0.07);
    for (let x = left % step; x < this.width; x += step) this.context.fillRect(Math.round(x), 0, 1, this.height);
    for (let y = top % step; y < this.height; y += step) this.context.fillRect(0, Math.round(y), this.width, 1);
  }

  /** Squares of `size` pixels. `steps` lead from each to the next, in cells, and start at `from`. */
  dots(from, cell, steps, size) {
    const { context, width, height } = this;
    const scale = cell * this.camera.zoom;
    let [x, y] = this.project(...from).map((value) => value - size / 2);
    for (let i = 0; i < steps.length; i += 2) {
      x += steps[i] * scale;
      y -= steps[i + 1] * scale;
      if (x > -size && x < width && y > -size && y < height) context.fillRect(x, y, size, size);
    }
  }

  lidar(name, colour, place) {
    const [x, y] = this.project(...place);
    const diamond = new Path2D(`M${x} ${y - 7}l7 7l-7 7l-7 -7z`);
    this.stroke(diamond, this.theme.night, 4);
    this.fillWith(colour);
    this.context.fill(diamond);
    if (!this.text(name, x, y + 21, colour)) this.text(name, x, y - 13, colour);
  }

  /** Write centred text unless other text is in the way, and tell which happened. */
  text(words, x, y, colour) {
    const { context } = this;
    const half = context.measureText(words).width / 2 + 2;
    if (x > 0 && x < this.width) x = Math.max(Math.min(x, this.width - half), half);
    const touches = (box) => Math.abs(box.x - x) < box.half + half && Math.abs(box.y - y) < 12;
    if (this.labelBoxes.some(touches)) return false;
    this.labelBoxes.push({ x, y, half });
    this.fillWith(colour);
    Object.assign(context, { textAlign: "center", strokeStyle: this.theme.night, lineWidth: 3 });
    context.strokeText(words, x, y);
    context.fillText(words, x, y);
    return true;
  }

  path(points, closed = false) {
    const path = new Path2D();
    for (const point of points) path.lineTo(...this.project(...point));
    if (closed) path.closePath();
    return path;
  }

  stroke(path, strokeStyle, lineWidth, globalAlpha = 1, dashes = []) {
    this.context.setLineDash(dashes);
    Object.assign(this.context, { strokeStyle, lineWidth, globalAlpha }).stroke(path);
    this.context.setLineDash([]);
  }

  fillWith(fillStyle, globalAlpha = 1) {
    Object.assign(this.context, { fillStyle, globalAlpha });
  }
}
