// Draws one moment of the replay from above.

const TRAIL_SECONDS = 3;
const ARROW_SECONDS = 0.5; // an arrow ends where its track will be this much later
const ELLIPSE_95 = 2.448; // standard deviations to the edge of the 95 % ellipse

class ScenePainter {
  constructor(replay, camera) {
    this.replay = replay;
    this.camera = camera;
    this.backdrop = document.createElement("canvas");
    const names = ["night", "ink", "muted", "truth", "left-out", "obstacles"];
    this.theme = Object.fromEntries(names.map((name) => [name, themeColour(name)]));
  }

  paint({ layers, sensors, source, selected }, time, tracks) {
    const { canvas } = this.camera;
    const { stale } = this.replay;
    this.project = this.camera.projection();
    this.alone = this.replay.sensors.find(({ name }) => name === source.name);
    this.paintBackdrop(layers.has("Points") ? [...sensors] : []);
    this.context = freshContext(canvas);
    this.context.drawImage(this.backdrop, 0, 0, canvas.clientWidth, canvas.clientHeight);
    this.labelBoxes = [];
    const sweeps = [...sensors].map((sensor) => [sensor, nearestFrame(sensor.sweeps, time, stale)]);
    for (const [sensor, sweep] of sweeps) {
      const view = nearestFrame(sensor.views, time, stale);
      if (view && layers.has("Views") && !this.isUnused(sensor)) this.view(sensor, view);
      if (sweep && layers.has("Points")) this.points(sensor, sweep[2], 0.95, 1.7);
    }
    if (layers.has("Region")) this.areas();
    if (layers.has("Obstacles")) this.obstacles(nearestFrame(source.obstacles, time, stale)?.[1] ?? []);
    if (layers.has("Truth")) this.truth(time);
    for (const track of tracks) {
      const chosen = track.id === selected;
      const colour = chosen ? this.theme.ink : track.stationary ? this.theme.muted : source.colour;
      const history = source.histories.get(track.id);
      if (layers.has("Trails") && !track.stationary) this.trail(history, time, colour);
      this.outline(track, colour, chosen ? 2.5 : 1.6);
      if (layers.has("Uncertainty")) this.ellipse(track, colour);
    }
    const path = source.histories.get(selected);
    if (path) this.stroke(this.path(path.map(({ x, y }) => [x, y])), this.theme.ink, 1, 0.7);
    for (const [sensor, sweep] of sweeps) if (sweep) this.sensor(sensor, sweep[1]);
    if (layers.has("Labels")) this.labels(tracks, selected);
  }

  /** Whether the tracks on show are another lidar's own, and so owe nothing to this one. */
  isUnused(sensor) {
    return this.alone !== undefined && this.alone !== sensor;
  }

  /** The grid and the points that never change, painted again only when the camera moves. */
  paintBackdrop(sensors) {
    const { canvas, centre, zoom } = this.camera;
    const { clientWidth: width, clientHeight: height } = canvas;
    const shown = sensors.map((sensor) => [sensor.name, this.isUnused(sensor)]);
    const key = JSON.stringify([centre, zoom, width, height, devicePixelRatio, shown]);
    if (key === this.backdropKey) return;
    this.backdropKey = key;
    this.context = freshContext(this.backdrop, width, height);
    const step = this.camera.roundLength(SCALE_BAR_PIXELS) * zoom;
    const [left, top] = this.project(-this.replay.origin[0], -this.replay.origin[1]);
    this.fillWith(this.theme.muted, 0.07);
    for (let x = left % step; x < width; x += step) this.context.fillRect(Math.round(x), 0, 1, height);
    for (let y = top % step; y < height; y += step) this.context.fillRect(0, Math.round(y), width, 1);
    for (const sensor of sensors) this.points(sensor, sensor.ground, 0.2, 1);
    for (const sensor of sensors) this.points(sensor, sensor.standing, 0.6, 1.4);
  }

  points(sensor, steps, alpha, pixels) {
    const { origin, cell, colour } = sensor;
    const scale = cell * this.camera.zoom;
    const size = pixels * Math.min(Math.max(Math.sqrt(scale), 0.7), 1.7);
    let [x, y] = this.project(...origin).map((value) => value - size / 2);
    this.fillWith(colour, this.isUnused(sensor) ? alpha / 3 : alpha);
    for (let i = 0; i < steps.length; i += 2) {
      x += steps[i] * scale;
      y -= steps[i + 1] * scale;
      this.context.fillRect(x, y, size, size);
    }
  }

  view({ cell, colour }, [, [x, y], near, far]) {
    const edge = (ranges) =>
      ranges.flatMap((range, sector) =>
        [sector, sector + 1].map((side) => {
          const angle = (2 * Math.PI * side) / ranges.length;
          return [x + range * cell * Math.cos(angle), y + range * cell * Math.sin(angle)];
        }));
    const ring = this.path(edge(far), true);
    ring.addPath(this.path(edge(near), true));
    this.fillWith(colour, 0.055);
    this.context.fill(ring, "evenodd");
  }

  sensor({ name, colour }, place) {
    const [x, y] = this.project(...place);
    const diamond = new Path2D(`M${x} ${y - 7}l7 7l-7 7l-7 -7z`);
    this.stroke(diamond, this.theme.night, 4);
    this.fillWith(colour);
    this.context.fill(diamond);
    this.text(name, x, y + 21, colour);
  }

  areas() {
    const { keep, leaveOut } = this.replay.areas;
    for (const corners of keep) this.stroke(this.path(corners, true), this.theme.ink, 1.5, 0.8);
    for (const corners of leaveOut) {
      const shape = this.path(corners, true);
      this.fillWith(this.theme["left-out"], 0.16);
      this.context.fill(shape);
      this.stroke(shape, this.theme["left-out"], 1.5);
    }
  }

  obstacles(polygons) {
    const [shapes, cell] = [new Path2D(), this.replay.obstacleCell];
    for (const steps of polygons) {
      const corners = [];
      for (let [i, x, y] = [0, 0, 0]; i < steps.length; i += 2) {
        corners.push([(x += steps[i]) * cell, (y += steps[i + 1]) * cell]);
      }
      shapes.addPath(this.path(corners, true));
    }
    this.stroke(shapes, this.theme.obstacles, 1, 0.8);
  }

  truth(time) {
    this.context.setLineDash([3, 4]);
    for (const corners of truthAt(this.replay, time)) this.stroke(this.path(corners, true), this.theme.truth, 1.2);
    this.context.setLineDash([]);
  }

  trail(history, time, colour) {
    history.forEach((to, index) => {
      const [from, age] = [history[index - 1], (time - to.time) / TRAIL_SECONDS];
      if (!from || age < 0 || age >= 1) return;
      this.stroke(this.path([[from.x, from.y], [to.x, to.y]]), colour, 1.5, 0.5 * (1 - age));
    });
  }

  outline(track, colour, width) {
    const shape = this.path(outlineOf(track), true);
    this.fillWith(colour, 0.14);
    this.context.fill(shape);
    this.stroke(shape, colour, width);
    const [x, y] = this.project(track.x, track.y);
    const reach = track.speed * ARROW_SECONDS * this.camera.zoom;
    if (reach < 5) return;
    const arrow = new Path2D();
    const placed = new DOMMatrix().translate(x, y).rotateFromVector(track.vx, -track.vy);
    arrow.addPath(new Path2D(`M0 0H${reach}m-5 -3l5 3l-5 3`), placed);
    this.stroke(arrow, colour, 1.3);
  }

  ellipse({ x, y, major, minor, angle }, colour) {
    const shape = new Path2D();
    const radii = [major, minor].map((deviation) => deviation * ELLIPSE_95 * this.camera.zoom);
    shape.ellipse(...this.project(x, y), ...radii, -angle, 0, 2 * Math.PI);
    this.fillWith(colour, 0.25);
    this.context.fill(shape);
    this.stroke(shape, colour, 1, 0.6);
  }

  /** Where labels would overlap, the selected track's wins, and then the faster one's. */
  labels(tracks, selected) {
    const urgency = (track) => (track.id === selected ? Number.MAX_VALUE : track.speed);
    for (const track of [...tracks].sort((a, b) => urgency(b) - urgency(a))) {
      const heights = [track.y, ...outlineOf(track).map(([, y]) => y)];
      const [x, above] = this.project(track.x, Math.max(...heights));
      const [, below] = this.project(track.x, Math.min(...heights));
      const name = `${track.id % this.replay.labelModulus} ${track.objectClass}`;
      const label = track.stationary ? name : `${name} · ${track.speed.toFixed(1)} m/s`;
      const colour = track.stationary ? this.theme.muted : this.theme.ink;
      if (!this.text(label, x, above - 5, colour)) this.text(label, x, below + 13, colour);
    }
  }

  /** Write centred text unless other text is in the way, and tell which happened. */
  text(words, x, y, colour) {
    const { context } = this;
    const half = context.measureText(words).width / 2 + 2;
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

  stroke(path, strokeStyle, lineWidth, globalAlpha = 1) {
    Object.assign(this.context, { strokeStyle, lineWidth, globalAlpha }).stroke(path);
  }

  fillWith(fillStyle, globalAlpha = 1) {
    Object.assign(this.context, { fillStyle, globalAlpha });
  }
}
