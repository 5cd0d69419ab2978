// Two maps of a rig, before and after its calibration, which pan and zoom together.

// Around 0, 0. They tell lidars apart with any colour vision, and one shows through another.
const MARKS = [
  "M-4 0a4 4 0 1 0 8 0a4 4 0 1 0 -8 0", "M-4 0h8M0 -4v8", "M-3 -3l6 6M-3 3l6 -6", "M-4 -4h8v8h-8z", "M0 -5l5 8h-10z",
];

class RigPainter extends Painter {
  /** `side` is "before" or "after". */
  paint({ lidars, cell }, side, shown) {
    const drawn = lidars.filter((lidar) => shown.has(lidar));
    this.begin();
    this.grid();
    this.context.globalCompositeOperation = "lighten"; // no lidar's returns hide another's
    for (const { colour, [side]: { cloud } } of shown.has("Clouds") ? drawn : []) {
      this.fillWith(colour);
      this.dots([0, 0], cell, cloud, Math.min(Math.max(Math.sqrt(10 * cell * this.camera.zoom), 1), 2.5));
    }
    for (const { colour, mark, [side]: { paths, marks } } of shown.has("Tracks") ? drawn : []) {
      for (const path of paths) this.stroke(this.path(path), colour, 1, 0.4);
      const [shapes, shape] = [new Path2D(), new Path2D(mark)];
      const size = Math.min(Math.max(12 * cell * this.camera.zoom, 0.6), 1.2);
      for (const place of marks) shapes.addPath(shape, new DOMMatrix().translate(...this.project(...place)).scale(size));
      this.stroke(shapes, colour, 1.1);
    }
    this.context.globalCompositeOperation = "source-over";
    for (const { name, colour, [side]: { place } } of drawn) if (place) this.lidar(name, colour, place);
  }
}

class RigPage {
  constructor(rig) {
    this.rig = rig;
    rig.lidars.forEach((lidar, index) => (lidar.mark = MARKS[index % MARKS.length]));
    const layers = [...(rig.lidars.some(({ after }) => after.cloud.length) ? ["Clouds"] : []), "Tracks"];
    this.shown = new Set([...rig.lidars, ...layers]);
    this.painters = ["before", "after"].map((side) => new RigPainter(new Camera(element(side), rig.bounds, rig.origin), rig.origin));
    const [{ camera }] = this.painters;
    const redraw = () => this.follow(camera);
    for (const painter of this.painters) painter.camera.listen(() => this.follow(painter.camera));
    element("switches").append(
      ...rig.lidars.map((lidar) => makeSwitch(lidar.name, lidar.colour, this.shown, lidar, redraw)),
      ...layers.map((layer) => makeSwitch(layer, undefined, this.shown, layer, redraw)));
    element("zoom-in").onclick = () => redraw(camera.zoomBy(ZOOM_STEP));
    element("zoom-out").onclick = () => redraw(camera.zoomBy(1 / ZOOM_STEP));
    element("fit").onclick = () => redraw(camera.fit());
    listenToKeys(cameraKeys((x, y) => camera.panBy(x, y)), redraw);
    this.showLegend(layers);
    this.draw();
  }

  showLegend(layers) {
    const muted = themeColour("muted");
    const marks = this.rig.lidars.map(({ name, colour, mark }) => {
      const entry = legendEntry(`${name}, at whole seconds`, mark, colour);
      entry.querySelector("path").setAttribute("transform", "translate(13 8)");
      return entry;
    });
    element("legend").append(
      legendEntry("Lidar", DIAMOND, muted, { fill: 1, width: 0 }),
      ...(layers.includes("Clouds") ? [legendEntry("One scan, without the ground", DOTS, muted, { width: 2.5 })] : []),
      legendEntry("Paler where lidars coincide", DOTS, "#fbbdf8", { width: 2.5 }),
      legendEntry("Path of a road user", "M2 12q12 0 22 -8", muted, { width: 1 }),
      ...marks);
  }

  /** Give both maps the view of one. */
  follow({ centre, zoom, isFitted }) {
    for (const { camera } of this.painters) Object.assign(camera, { centre, zoom, isFitted });
    this.pending ||= requestAnimationFrame(() => this.draw());
  }

  draw() {
    this.pending = 0;
    for (const painter of this.painters) {
      painter.camera.update();
      painter.paint(this.rig, painter.camera.canvas.id, this.shown);
    }
  }
}

startPage(RigPage);
