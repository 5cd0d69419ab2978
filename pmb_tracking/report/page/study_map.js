// A map in SVG, which prints sharply: a ground in metres, and marks and labels in pixels over it.

const LABEL_PIXELS = 12;

/** The corners of a box round some places, with a margin in metres. */
function boundsOf(places, margin) {
  const ends = (pick, sign) => [0, 1].map((axis) =>
    places.reduce((end, place) => pick(end, place[axis]), places[0]?.[axis] ?? 0) + sign * margin);
  return [ends(Math.min, -1), ends(Math.max, 1)];
}

function arrowPath(from, to, head = 6) {
  const angle = Math.atan2(to[1] - from[1], to[0] - from[0]);
  const barb = (turn) => moved(to, [Math.cos(angle + turn), Math.sin(angle + turn)], -head);
  return pathOf([from, to]) + pathOf([barb(0.5), to, barb(-0.5)]);
}

class StudyMap {
  /** `marksOf` gives the nodes over the ground, for this map as it stands. `onClick` gets a place. */
  constructor(id, study, bounds, marksOf, onClick = () => {}) {
    Object.assign(this, { study, marksOf, ground: makeSvg("g", {}), marks: makeSvg("svg", { class: "marks" }) });
    const frame = element(id);
    this.view = make("div", { className: "view", tabIndex: 0 }, makeSvg("svg", {}, this.ground), this.marks);
    this.view.setAttribute("role", "img");
    this.view.setAttribute("aria-label", frame.dataset.label);
    const change = (action) => () => {
      action();
      this.draw();
    };
    const [zoomIn, zoomOut] = [ZOOM_STEP, 1 / ZOOM_STEP].map((factor) => change(() => this.camera.zoomBy(factor)));
    const fit = change(() => this.camera.fit());
    const buttons = [["+", "Zoom in", zoomIn], ["−", "Zoom out", zoomOut], ["Fit", "Fit the map", fit]].map(
      ([words, title, onclick]) => make("button", { title, ariaLabel: title, onclick }, words));
    frame.append(this.view, make("div", { className: "zoom screen" }, ...buttons),
      make("div", { className: "scale" }), make("div", { className: "place screen" }));
    if (study.north !== null) frame.append(northArrow(study.north));

    this.camera = new Camera(this.view, bounds, study.origin);
    this.camera.listen(() => this.draw(), onClick);
    // The wheel alone scrolls the page.
    frame.addEventListener("wheel", (event) => event.ctrlKey || event.metaKey || event.stopPropagation(), { capture: true });
    const pans = Object.entries(ARROWS).map(([key, [x, y]]) => [key, change(() => {
      this.camera.panBy(x * PAN_PIXELS / 3, y * PAN_PIXELS / 3);
      this.camera.pointer = [this.view.clientWidth / 2, this.view.clientHeight / 2];
    })]);
    const Enter = () => onClick(...this.camera.centre);
    listenWithin(this.view, { "+": zoomIn, "=": zoomIn, "-": zoomOut, f: fit, Enter, ...Object.fromEntries(pans) });
    redrawers.push(() => this.draw());
  }

  draw() {
    this.camera.update();
    const project = this.camera.projection();
    Object.assign(this, { project: (place) => project(...place), width: this.view.clientWidth, height: this.view.clientHeight });
    this.ground.setAttribute("transform", `translate(${project(0, 0)}) scale(${this.camera.zoom} ${-this.camera.zoom})`);
    this.drawMarks();
  }

  drawMarks() {
    this.boxes = [];
    if (!isOnPaper()) this.boxes.push({ x: this.width - 72, y: 24, halfWidth: 68, halfHeight: 24 }); // the zoom buttons
    if (this.project) this.marks.replaceChildren(...this.marksOf(this));
  }

  fitted(name) {
    return fitted(name, Math.min(Math.max(this.width / 4, 115), 190), LABEL_PIXELS);
  }

  /** Keeps labels off a square round a pixel. */
  reserve([x, y], half) {
    this.boxes.push({ x, y, halfWidth: half, halfHeight: half });
  }

  /** Words beside a pixel, in the first of the directions that is free; [0, 0] is on it. They are left out if none is. */
  label(words, at, directions, { colour, isTag = false }) {
    const [halfWidth, halfHeight] = [textWidth(words, LABEL_PIXELS, isTag ? 600 : 400) / 2 + (isTag ? 7 : 2), isTag ? 10 : 8];
    if (at[0] < 0 || at[0] > this.width || at[1] < 0 || at[1] > this.height) return "";
    const boxOf = ([x, y]) => {
      const reach = x || y ? Math.min(halfWidth / Math.abs(x), halfHeight / Math.abs(y)) + 4 : 0;
      const within = (value, half, size) => Math.max(Math.min(value, size - half - 2), half + 2);
      return [within(at[0] + x * reach, halfWidth, this.width), within(at[1] + y * reach, halfHeight, this.height)];
    };
    const isFree = ([x, y]) => this.boxes.every((box) =>
      Math.abs(box.x - x) >= box.halfWidth + halfWidth || Math.abs(box.y - y) >= box.halfHeight + halfHeight);
    const near = [...directions, [0, -1], [0, 1], [1, 0], [-1, 0]].map(boxOf);
    const shifted = [1, -1].map((rows) => [near[0][0], near[0][1] + rows * (2 * halfHeight + 12)]);
    const [x, y] = [...near, ...shifted].find(isFree) ?? [];
    if (x === undefined) return "";
    this.boxes.push({ x, y, halfWidth, halfHeight });
    const tag = { x: x - halfWidth, y: y - halfHeight, width: 2 * halfWidth, height: 2 * halfHeight, rx: 4 };
    return makeSvg("g", { class: isTag ? "tag" : "label", fill: colour },
      isTag ? makeSvg("rect", tag) : "", makeSvg("text", { x, y: y + 4 }, words));
  }
}

/** `degrees` are counter-clockwise from the right. */
function northArrow(degrees) {
  const towards = [Math.cos(degrees * Math.PI / 180), -Math.sin(degrees * Math.PI / 180)];
  const [x, y] = moved([0, 4], towards, 18);
  return makeSvg("svg", { class: "north", viewBox: "-28 -28 56 56", width: 56, height: 56, role: "img", "aria-label": "North" },
    makeSvg("path", { d: "M10 0L-14 7L-8 0L-14 -7z", transform: `rotate(${-degrees})` }), makeSvg("text", { x, y }, "N"));
}
