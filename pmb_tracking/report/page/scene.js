// Draws one moment of the replay from above.

const TRAIL_SECONDS = 3;
const ARROW_SECONDS = 0.5; // an arrow ends where its track will be this much later
const ELLIPSE_95 = 2.448; // standard deviations to the edge of the 95 % ellipse
const [NARROW, ROOMY] = [600, 40]; // pixels: on a narrow map, only a track this long has room for a whole label
const FILLED_IN_DASHES = [4, 5];
const TRUTH_DASHES = [0.5, 3.5];
const MARKING_ALPHAS = [0.24, 0.42, 0.62]; // of each shade in markings.py

class ScenePainter extends Painter {
  constructor(replay, camera) {
    super(camera, replay.origin);
    this.replay = replay;
    this.backdrop = document.createElement("canvas");
  }

  /** `time` says which streams are silent. `shown` is the time of the tracks, to which the rest keeps near. */
  paint({ layers, sensors, source, selected, mistakes, time }, shown, tracks) {
    const at = (frames, { spans }) => frameAt(frames, spans, time, shown);
    const sweeps = [...sensors].map((sensor) => [sensor, at(sensor.sweeps, sensor)]).filter(([, sweep]) => sweep);
    this.alone = this.replay.sensors.find(({ name }) => name === source.name);
    const scanning = layers.has("Points") ? sweeps.map(([sensor]) => sensor) : [];
    this.paintBackdrop(scanning, layers.has("Markings") ? [...sensors] : []);
    this.begin();
    this.context.drawImage(this.backdrop, 0, 0, this.width, this.height);
    for (const [sensor, sweep] of sweeps) {
      const view = at(sensor.views, sensor);
      if (view && layers.has("Views") && !this.isUnused(sensor)) this.view(sensor, view);
      if (layers.has("Points")) this.points(sensor, sweep[2], 0.95, 1.7);
    }
    if (layers.has("Region")) this.areas();
    if (layers.has("Obstacles")) this.obstacles(at(source.obstacles, source)?.[1] ?? []);
    const truth = truthAt(this.replay.truth, time, shown);
    for (const { corners } of layers.has("Truth") ? truth : []) {
      this.stroke(this.path(corners, true), this.theme.truth, 1.6, 1, TRUTH_DASHES);
    }
    for (const track of tracks) {
      const chosen = track.id === selected;
      const colour = chosen ? this.theme.ink : track.stationary ? this.theme.muted : source.colour;
      if (layers.has("Trails") && !track.stationary && !chosen) this.trail(track, colour);
      this.outline(track, colour, chosen ? 2.5 : 1.6);
      if (track.headingKnown) this.front(track, colour);
      if (layers.has("Uncertainty")) this.ellipse(track, colour);
    }
    for (const { states, dashed } of runsOf(source.histories.get(selected) ?? [])) {
      this.stroke(this.path(states.map(({ x, y }) => [x, y])), this.theme.ink, 1, 0.7, dashed ? FILLED_IN_DASHES : []);
    }
    for (const mistake of layers.has("Mistakes") ? MistakeList.at(source, time) : []) {
      const thing = (mistake.isMiss ? truth : tracks).find(({ id }) => id === mistake.id);
      // Thinning may have left out the frames of a short one.
      const first = time === mistake.span[0] && { x: mistake.place[0], y: mistake.place[1], length: 0, width: 0 };
      if (thing || first) this.mistake(mistake.isMiss, thing || first, mistake === mistakes.current);
    }
    for (const [{ name, colour }, [, place]] of sweeps) this.lidar(name, colour, place);
    if (layers.has("Labels")) this.labels(tracks, selected);
  }

  /** Whether the tracks on show are another lidar's own, and so owe nothing to this one. */
  isUnused(sensor) {
    return this.alone !== undefined && this.alone !== sensor;
  }

  /** The grid, the markings and the points that never change, painted again only when the camera moves. */
  paintBackdrop(scanning, marked) {
    const { canvas, centre, zoom } = this.camera;
    const shown = [scanning.map((sensor) => [sensor.name, this.isUnused(sensor)]), marked.map(({ name }) => name)];
    const key = JSON.stringify([centre, zoom, canvas.clientWidth, canvas.clientHeight, devicePixelRatio, shown]);
    if (key === this.backdropKey) return;
    this.backdropKey = key;
    this.begin(this.backdrop);
    this.grid();
    for (const sensor of scanning) this.points(sensor, sensor.ground, 0.2, 1);
    for (const { origin, cell, markings } of marked) {
      markings.forEach((steps, shade) => {
        this.fillWith(this.theme.ink, MARKING_ALPHAS[shade]);
        this.dots(origin, cell, steps, Math.max(cell * zoom, 0.5) * 1.1);
      });
    }
    for (const sensor of scanning) this.points(sensor, sensor.standing, 0.6, 1.4);
  }

  points(sensor, steps, alpha, pixels) {
    const { origin, cell, colour } = sensor;
    this.fillWith(colour, this.isUnused(sensor) ? alpha / 3 : alpha);
    this.dots(origin, cell, steps, pixels * Math.min(Math.max(Math.sqrt(cell * this.camera.zoom), 0.6), 1.7));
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
    this.stroke(shapes, this.theme.obstacles, 1, 0.55);
  }

  /** A ring around a road user that has no track, or a crossed one around a track on nothing. */
  mistake(isMiss, { x, y, length, width }, isCurrent) {
    const [across, down] = this.project(x, y);
    const radius = Math.max((Math.hypot(length, width) / 2) * this.camera.zoom + 2, 7);
    const [ring, slant] = [new Path2D(), radius * Math.SQRT1_2];
    ring.arc(across, down, radius, 0, 2 * Math.PI);
    if (!isMiss) ring.addPath(new Path2D(`M${across - slant} ${down + slant}l${2 * slant} ${-2 * slant}`));
    const colour = isMiss ? this.theme.missed : this.theme.false;
    if (isCurrent) this.stroke(ring, colour, 11, 0.3);
    this.stroke(ring, colour, isCurrent ? 2.5 : 1.6);
    if (isCurrent) this.text(isMiss ? "missed" : "false track", across, down + radius + 17, colour);
  }

  trail(track, colour) {
    let pixels = 0; // dashes run on from one short piece to the next
    for (let to = track; to.previous && track.time - to.time < TRAIL_SECONDS; to = to.previous) {
      const [from, age] = [to.previous, (track.time - to.time) / TRAIL_SECONDS];
      const dashed = from.filledIn || to.filledIn;
      this.context.lineDashOffset = pixels;
      this.stroke(this.path([[to.x, to.y], [from.x, from.y]]), colour, 1.5, 0.5 * (1 - age), dashed ? FILLED_IN_DASHES : []);
      pixels += Math.hypot(to.x - from.x, to.y - from.y) * this.camera.zoom;
    }
    this.context.lineDashOffset = 0;
  }

  /** A wedge whose tip is the middle of the front. */
  front({ x, y, yaw, length, width }, colour) {
    const { zoom } = this.camera;
    const [tip, size] = [(length / 2) * zoom, Math.min(Math.max(0.36 * width * zoom, 2.5), 9)];
    const placed = new DOMMatrix().translate(...this.project(x, y)).rotate((-yaw * 180) / Math.PI);
    const wedge = new Path2D();
    wedge.addPath(new Path2D(`M${tip} 0l${-1.4 * size} ${-size}v${2 * size}z`), placed);
    this.fillWith(colour);
    this.context.fill(wedge);
  }

  outline(track, colour, width) {
    const shape = this.path(outlineOf(track), true);
    this.fillWith(colour, track.filledIn ? 0 : 0.14);
    this.context.fill(shape);
    this.stroke(shape, colour, width, 1, track.filledIn ? FILLED_IN_DASHES : []);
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
      const isBrief = track.id !== selected && this.width < NARROW && track.length * this.camera.zoom < ROOMY;
      if (isBrief && track.stationary) continue;
      const label = isBrief ? track.id % this.replay.labelModulus : track.stationary ? name : `${name} · ${track.speed.toFixed(1)} m/s`;
      const colour = track.stationary && track.id !== selected ? this.theme.muted : this.theme.ink;
      if (!this.text(label, x, above - 5, colour)) this.text(label, x, below + 13, colour);
    }
  }
}
