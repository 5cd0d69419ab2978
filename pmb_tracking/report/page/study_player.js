// Plays the seconds round one conflict. Its clock is in seconds from the least TTC.

const PARTY_COLOURS = ["#1d5fb0", "#c8381c"];
const CLIP_MARGIN = 13; // m round the two and the spot
const LEAST_HEADING = 2; // km/h, below which a road user has no arrow

/** An actor's poses, from the steps in which the page holds them. */
function posesOf(actor) {
  const sums = (steps = [], unit = 1) => {
    let sum = 0;
    return steps.map((step) => (sum += step) * unit);
  };
  const [xs, ys, yaws, speeds] = [sums(actor.x, 0.01), sums(actor.y, 0.01), sums(actor.yaw), sums(actor.speed, 0.1)];
  return xs.map((x, i) => [x, ys[i], yaws[i], speeds[i]]);
}

class Player {
  constructor(study) {
    Object.assign(this, { study, actors: [], time: 0, isPlaying: false });
    this.map = new StudyMap("clip-map", study, boundsOf([], CLIP_MARGIN), (map) => this.marks(map));
    this.map.ground.append(...roadGround(study));
    const { before, after } = study.clip;
    Object.assign(element("scrub"), { min: -before, max: after, oninput: ({ target }) => this.pauseAt(Number(target.value)) });
    element("track").style.setProperty("--moment", before / (before + after));
    element("play").onclick = () => this.toggle();
    element("moment").onclick = () => this.toMoment();
    listenWithin(element("scrub"), { " ": () => this.toggle() });
    addEventListener("beforeprint", () => this.toMoment());
  }

  /** Shows a conflict at its least TTC. With none, the player is empty. */
  load(conflict, position) {
    this.conflict = conflict;
    this.actors = (conflict?.actors ?? []).map((actor) => ({ ...actor, poses: posesOf(actor) }));
    for (const control of element("transport").querySelectorAll("button, input")) control.disabled = !conflict;
    setText(element("clip-title"), conflict ?
      `Conflict ${position}: ${conflict.type} at ${this.study.timeText(conflict.time)}` : "No conflict fits this choice");
    element("clip-caption").replaceChildren(...(conflict ? this.caption(conflict) : []));
    if (conflict) {
      const places = this.actors.slice(0, 2).map((actor) => this.poseAt(actor, 0)).filter(Boolean);
      this.map.camera.bounds = boundsOf([conflict.place, ...places], CLIP_MARGIN);
      this.map.camera.fit();
    }
    this.pauseAt(0);
    this.map.draw();
  }

  caption(conflict) {
    const { ttc_s: ttc, pet_s: pet, closing_speed_kmh: closing, parties } = conflict;
    const party = (each, i) => make("p", {}, make("b", { className: "badge", colour: PARTY_COLOURS[i] }, i + 1),
      `${partyText(each)}, at ${figure(each.speed_kmh, 0, "km/h")} (track ${each.id})`);
    const measures = `TTC ${figure(ttc, 2, "s")}, ${pet === null ? "no PET" : `PET ${figure(pet, 1, "s")}`}, ` +
      `closing at ${figure(closing, 0, "km/h")}.`;
    return [...parties.map(party), note(measures, isTouch(conflict) ? " The outlines touched: look for a fault of the tracks." :
      " The ring is where they would have touched.", conflict.has_others ? "" : " Other traffic is left out.")];
  }

  /** [x, y, degrees of yaw, km/h], or undefined while it is not there. */
  poseAt({ poses, first }, time) {
    const frame = Math.round(((time + this.study.clip.before) / this.study.clip.step - first) * 1000) / 1000;
    const [from, to] = [poses[Math.floor(frame)], poses[Math.ceil(frame)]];
    return from && to && from.map((value, i) => value + (to[i] - value) * (frame % 1));
  }

  marks(map) {
    if (!this.conflict) return [];
    const [cx, cy] = map.project(this.conflict.place);
    const here = this.actors.map((actor, i) => ({ actor, i, pose: this.poseAt(actor, this.time) })).filter(({ pose }) => pose);
    const pair = here.filter(({ i }) => i < 2);
    const trails = this.actors.slice(0, 2).map(({ poses }, i) => (poses.length ?
      makeSvg("path", { class: "trail", stroke: PARTY_COLOURS[i], d: pathOf(poses.map(map.project)) }) : ""));
    const [least, corner] = [`Least TTC: ${figure(this.conflict.ttc_s, 2, "s")}`, [this.study.north === null ? 4 : 56, 20]];
    const isMoment = Math.abs(this.time) < 0.25;
    return [
      ...trails, ...here.reverse().map((each) => this.body(map, each)),
      makeSvg("circle", { class: isMoment ? "ring now" : "ring", cx, cy, r: 9 }),
      ...pair.flatMap((each) => this.partyMarks(map, each, pair.find((other) => other !== each))),
      isMoment ? map.label(least, corner, [[1, 0]], { colour: themeColour("ink"), isTag: true }) : "",
    ];
  }

  body(map, { actor: { outline }, i, pose: [x, y, yaw] }) {
    const [cos, sin] = [Math.cos(yaw * Math.PI / 180), Math.sin(yaw * Math.PI / 180)];
    const corners = outline.flatMap((along, at) =>
      (at % 2 ? [] : [map.project([x + along * cos - outline[at + 1] * sin, y + along * sin + outline[at + 1] * cos])]));
    const colour = PARTY_COLOURS[i] ?? "#8994a1";
    return makeSvg("path", { class: i < 2 ? "actor party" : "actor", fill: colour, stroke: colour, d: `${pathOf(corners)}z` });
  }

  /** An arrow the way that it moves, since its yaw may point to its back, and its speed on the side away from the other. */
  partyMarks(map, { actor, i, pose }, other) {
    const [from, to] = [-0.2, 0.2].map((step) => this.poseAt(actor, this.time + step) ?? pose);
    const angle = pose[3] >= LEAST_HEADING ? Math.atan2(to[1] - from[1], to[0] - from[0]) : pose[2] * Math.PI / 180;
    const [ahead, centre, { zoom }] = [onScreen([Math.cos(angle), Math.sin(angle)]), map.project(pose), map.camera];
    const [nose, flank] = [0, 1].map((axis) => largest(actor.outline.filter((_, at) => at % 2 === axis), Math.abs) * zoom);
    const away = other ? map.project(other.pose).map((value, axis) => centre[axis] - value) : [0, -1];
    const sign = Math.sign(away[1] * ahead[0] - away[0] * ahead[1]) || 1 - 2 * i;
    const sides = [sign, -sign].map((each) => [-ahead[1] * each, ahead[0] * each]);
    const arrow = arrowPath(moved(centre, ahead, nose), moved(centre, ahead, nose + 10 + pose[3] / 3.6 * 0.3 * zoom));
    return [
      pose[3] >= LEAST_HEADING ? makeSvg("path", { class: "way", stroke: PARTY_COLOURS[i], d: arrow }) : "",
      map.label(`${i + 1} · ${figure(pose[3], 0, "km/h")}`, moved(centre, sides[0], flank + 6), sides,
        { colour: PARTY_COLOURS[i], isTag: true }),
    ];
  }

  show(time) {
    this.time = time;
    element("scrub").value = time;
    const tenths = Math.round(time * 10);
    setText(element("clock"), `${tenths < 0 ? "−" : "+"}${figure(Math.abs(tenths) / 10, 1, "s")}`);
    setText(element("play"), this.isPlaying ? "Pause" : "Play");
    this.map.drawMarks();
  }

  pauseAt(time) {
    cancelAnimationFrame(this.request);
    this.isPlaying = false;
    this.show(time);
  }

  toMoment() {
    this.pauseAt(0);
  }

  toggle() {
    if (this.isPlaying) this.pauseAt(this.time);
    else if (this.conflict) this.start(this.time && this.time < this.study.clip.after ? this.time : undefined);
  }

  start(from = -this.study.clip.before) {
    cancelAnimationFrame(this.request);
    const began = performance.now();
    const advance = () => {
      const time = from + (performance.now() - began) / 1000;
      if (time >= this.study.clip.after) return this.pauseAt(this.study.clip.after);
      this.show(time);
      this.request = requestAnimationFrame(advance);
    };
    this.isPlaying = true;
    advance();
  }
}
