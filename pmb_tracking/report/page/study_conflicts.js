// The map and the list of conflicts, the choices that filter both, and which one is in the player.

const [PAGE_ROWS, PRINTED_ROWS] = [8, 12];
const REACH_PIXELS = 18; // from a click to the conflict that it means
// Each type has a shape too, for a print in grey.
const CONFLICT_TYPES = {
  crossing: { colour: "#c0281b", shape: (r, d = 1.25 * r) => `m0 ${-d}l${d} ${d}l${-d} ${d}l${-d} ${-d}z` },
  "lane change": { colour: "#b97708", shape: (r) => `m0 ${-1.2 * r}l${1.15 * r} ${2 * r}h${-2.3 * r}z` },
  "rear-end": { colour: "#2563a8", shape: (r) => `m${-r} 0a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0z` },
};
const crossShape = (r) => `m${-r} ${-r}l${2 * r} ${2 * r}m0 ${-2 * r}l${-2 * r} ${2 * r}`;

class Conflicts {
  constructor(study) {
    this.study = study;
    this.movements = study.ranked.filter((each) => each.own.length);
    const filter = () => this.filter();
    this.movement = fillChoice("movement-choice", [["All movements", null],
      ...this.movements.map((each) => [`${movementText(each)} (${figure(each.own.length)})`, each])], filter);
    const kinds = [
      ["All types", () => true],
      ...Object.keys(CONFLICT_TYPES).map((type) => [capital(type), (each) => each.type === type]),
      ["Severe", (each) => each.severe],
      ["With people or riders", (each) => each.parties.some((party) => ["person", "two_wheeler"].includes(party.class))],
      ["Outlines touched", isTouch],
    ];
    this.kind = fillChoice("type-choice", kinds.filter(([, test]) => study.conflicts.some(test)), filter);

    const places = [...study.conflicts.map((each) => each.place), ...study.arms.flatMap((arm) => arm.ends)];
    this.map = new StudyMap("conflict-map", study, boundsOf(places, 14), (map) => this.marks(map), (...at) => this.clickAt(at));
    this.routes = makeSvg("path", { class: "chosen-routes" });
    this.map.ground.append(...roadGround(study), this.routes);
    const grey = themeColour("muted");
    element("conflict-legend").append(
      ...Object.entries(CONFLICT_TYPES).map(([type, { colour, shape }]) =>
        legendEntry(capital(type), `M13 8${shape(4.5)}`, colour)),
      legendEntry("Filled: severe", `M13 8${CONFLICT_TYPES["rear-end"].shape(5.5)}`, grey, { fill: 1 }),
      study.conflicts.some(isTouch) ? legendEntry("Outlines touched", `M13 8${crossShape(4)}`, grey) : "");

    this.player = new Player(study);
    const [previous, next] = [-1, 1].map((by) => () => this.play(this.shown.at((this.index + by) % this.shown.length)));
    element("previous").onclick = previous;
    element("next").onclick = next;
    element("page-back").onclick = () => this.showList(this.page - 1);
    element("page-on").onclick = () => this.showList(this.page + 1);
    listenWithin(element("conflicts"), { p: previous, n: next, k: () => this.player.toggle(), t: () => this.player.toMoment() });
    redrawers.push(() => this.showList(this.page));
    this.filter();
  }

  get index() {
    return this.shown.indexOf(this.chosen);
  }

  /** Shows one movement's conflicts, and plays the worst. */
  showMovement(movement) {
    element("movement-choice").selectedIndex = this.movements.indexOf(movement) + 1;
    element("type-choice").selectedIndex = 0;
    this.filter();
    element("conflicts").scrollIntoView();
    element("play").focus({ preventScroll: true });
    this.play(this.chosen);
  }

  filter() {
    const movement = this.movement();
    this.shown = (movement?.own ?? this.study.conflicts).filter(this.kind());
    const routes = movement ? this.study.routes.filter((route) => isOn(route, movement)) : [];
    this.routes.setAttribute("d", routesPath(sampleOf(routes, 40)));
    this.choose(this.shown[0]);
  }

  choose(conflict) {
    this.chosen = conflict;
    this.player.load(conflict, `${figure(this.index + 1)} of ${figure(this.shown.length)}`);
    this.showList(Math.floor(Math.max(this.index, 0) / PAGE_ROWS));
    this.map.drawMarks();
  }

  play(conflict) {
    if (!conflict) return;
    this.choose(conflict);
    element("player").scrollIntoView({ block: "nearest" });
    this.player.start();
  }

  clickAt([x, y]) {
    const pixels = ({ place }) => Math.hypot(place[0] - x, place[1] - y) * this.map.camera.zoom;
    this.play(this.shown.filter((each) => pixels(each) <= REACH_PIXELS).sort((a, b) => pixels(a) - pixels(b))[0]);
  }

  /** `size` is 1 for a mark that has room. */
  mark(conflict, [x, y], size = 1) {
    const [{ colour, shape }, isSevere] = [CONFLICT_TYPES[conflict.type], conflict.severe];
    const d = `M${x.toFixed(1)} ${y.toFixed(1)}${(isTouch(conflict) ? crossShape : shape)((isSevere ? 6 : 4) * size)}`;
    const stroke = isTouch(conflict) ? "#556170" : isSevere ? "#fff" : colour;
    const [fill, width] = isSevere ? [colour, 0.7] : ["#fff", 1.5 * size];
    return makeSvg("path", { class: "conflict", d, stroke, fill, "stroke-width": width });
  }

  marks(map) {
    const [size, [cx, cy]] = [this.shown.length > 200 ? 0.7 : 1, map.project(this.chosen?.place ?? [0, 0])];
    return [
      ...armMarks(this.study, map, true),
      ...this.shown.map((each) => this.mark(each, map.project(each.place), size)).reverse(),
      this.chosen ? makeSvg("circle", { class: "ring", cx, cy, r: 12 }) : "",
    ];
  }

  showList(page) {
    const { study, shown } = this;
    const hadFocus = element("conflict-list").contains(document.activeElement);
    this.page = Math.max(Math.min(page, Math.ceil(shown.length / PAGE_ROWS) - 1), 0);
    const first = isOnPaper() ? 0 : this.page * PAGE_ROWS;
    const rows = shown.slice(first, first + (isOnPaper() ? PRINTED_ROWS : PAGE_ROWS));
    const icon = (each) => makeSvg("svg", { width: 18, height: 16, "aria-hidden": true }, this.mark(each, [8, 8]));
    const filters = [this.movement() && movementText(this.movement()),
      element("type-choice").selectedIndex && element("type-choice").value.toLowerCase()].filter(Boolean).join("; ");
    const range = `${figure(first + 1)} to ${figure(first + rows.length)} of ${figure(shown.length)}`;
    showTable("conflict-list", `Conflicts ${range}, the worst first${filters && ` (${filters})`}`, [
      ["Time", (each) => make("button", { className: "link", title: "Play it" }, study.timeText(each.time)), "time"],
      ["Type", (each) => [icon(each), capital(each.type)], "time"],
      ["TTC, s", (each) => figure(each.ttc_s, 2), "sum"],
      ["PET, s", (each) => figure(each.pet_s, 1)],
      ["Closing, km/h", (each) => figure(each.closing_speed_kmh)],
      ["First road user", (each) => partyText(each.parties[0]), "name"],
      ["Second road user", (each) => partyText(each.parties[1]), "name"],
    ], rows, rows.some((each) => each.pet_s === null) ? "No PET: one of the two braked, and the spot stayed empty." : "");
    element("conflict-list").querySelectorAll("tbody tr").forEach((line, i) => {
      line.onclick = () => this.play(rows[i]);
      if (rows[i] !== this.chosen) return;
      line.setAttribute("aria-current", true);
      if (hadFocus) line.querySelector("button").focus({ preventScroll: true });
    });
    element("pager").hidden = shown.length <= PAGE_ROWS;
    // A button that is disabled would drop the keyboard's focus.
    element("page-back").setAttribute("aria-disabled", !this.page);
    element("page-on").setAttribute("aria-disabled", first + rows.length >= shown.length);
  }
}
