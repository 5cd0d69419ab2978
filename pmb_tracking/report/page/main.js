// The player: holds what is shown, and ties the controls to it.

const PICK_PIXELS = 12; // a click this near a track selects it, however small it is drawn
const ZOOM_STEP = 1.5;
const NO_SOURCE = { frames: [], histories: new Map() };

class Player {
  constructor(replay) {
    this.replay = replay;
    this.camera = new Camera(element("map"), replay.bounds);
    this.painter = new ScenePainter(replay, this.camera);
    this.source = replay.sources[0] ?? NO_SOURCE;
    this.sensors = new Set(replay.sensors);
    this.layers = new Set(["Points", "Views", "Trails", "Uncertainty", "Labels"]);
    if (replay.sources.some(({ obstacles }) => obstacles.some(([, shapes]) => shapes.length))) this.layers.add("Obstacles");
    if (replay.truth.length) this.layers.add("Truth");
    if (replay.areas.keep.length || replay.areas.leaveOut.length) this.layers.add("Region");
    this.selected = null;
    this.time = 0;
    showHeading(replay);
    showScores(replay.sources);
    this.addControls();
    this.addKeys();
    this.setPlaying(!matchMedia("(prefers-reduced-motion: reduce)").matches);
    this.draw();
    requestAnimationFrame((now) => this.tick(now, now));
  }

  addControls() {
    const { replay, camera } = this;
    const redraw = () => (this.changed = true);
    const on = (id, type, action) => element(id).addEventListener(type, (event) => redraw(action(event)));
    this.sourceButtons = replay.sources.map((source) => {
      const onclick = () => redraw((this.source = source));
      return make("button", { colour: source.colour, title: source.name, onclick }, source.name);
    });
    element("sources").append(...this.sourceButtons);
    for (const sensor of replay.sensors) {
      element("sensors").append(makeSwitch(sensor.name, sensor.colour, this.sensors, sensor, redraw));
    }
    for (const layer of this.layers) {
      const colour = ["Truth", "Obstacles"].includes(layer) ? themeColour(layer.toLowerCase()) : undefined;
      element("layers").append(makeSwitch(layer, colour, this.layers, layer, redraw));
    }
    element("scrub").max = replay.duration;
    on("scrub", "input", ({ target }) => this.seek(target.valueAsNumber));
    on("play", "click", () => this.setPlaying(!this.playing));
    on("zoom-in", "click", () => camera.zoomBy(ZOOM_STEP));
    on("zoom-out", "click", () => camera.zoomBy(1 / ZOOM_STEP));
    on("fit", "click", () => camera.fit());
    on("deselect", "click", () => (this.selected = null));
    element("follow").addEventListener("change", redraw);
    camera.listen(redraw, (x, y) => redraw((this.selected = this.trackAt(x, y))));
    element("map").addEventListener("pointermove", ({ offsetX, offsetY }) => {
      const [x, y] = camera.toMap(offsetX, offsetY).map((value, axis) => (value + replay.origin[axis]).toFixed(1));
      element("place").textContent = `x ${x}, y ${y} m`;
    });
    new ResizeObserver(redraw).observe(element("map"));
  }

  addKeys() {
    const buttons = { " ": "play", "+": "zoom-in", "=": "zoom-in", "-": "zoom-out", f: "fit", Escape: "deselect" };
    addEventListener("keydown", (event) => {
      const { key, target } = event;
      const ownedByControl = target.matches("select") || (key === " " && target.matches(":focus-visible:not(#scrub)"));
      if (event.ctrlKey || event.metaKey || event.altKey || ownedByControl) return;
      const button = key in buttons ? element(buttons[key]) : this.sourceButtons[key - 1];
      const step = { ArrowLeft: -1, ArrowRight: 1 }[key];
      if (button) button.click();
      else if (step) this.step(step);
      else return;
      event.preventDefault();
    });
  }

  setPlaying(playing) {
    this.playing = playing;
    element("play").textContent = playing ? "Pause" : "Play";
  }

  seek(time) {
    this.setPlaying(false);
    this.time = time;
    this.changed = true;
  }

  step(count) {
    const { frames } = this.source;
    const frame = frames[indexAt(frames, this.moment()[0]) + count];
    this.seek(frame ? frame[0] : this.time);
  }

  /** The time and the tracks of the output on show. Points and truth are looked up at that time. */
  moment() {
    return nearestFrame(this.source.frames, this.time, this.replay.stale) ?? [this.time, []];
  }

  trackAt(x, y) {
    const distance = (track) => Math.hypot(track.x - x, track.y - y);
    const reach = (track) => Math.max(Math.hypot(track.length, track.width) / 2, PICK_PIXELS / this.camera.zoom);
    const near = this.moment()[1].filter((track) => distance(track) <= reach(track));
    return near.sort((a, b) => distance(a) - distance(b))[0]?.id ?? null;
  }

  tick(before, now) {
    if (this.playing) {
      const shown = this.moment()[0];
      const elapsed = Math.min((now - before) / 1000, 0.5); // a hidden tab gets no frames
      this.time += elapsed * element("rate").value;
      if (this.time > this.replay.duration) this.time = 0;
      this.changed ||= this.moment()[0] !== shown;
    }
    if (this.changed) this.draw();
    requestAnimationFrame((next) => this.tick(now, next));
  }

  draw() {
    const [time, tracks] = this.moment();
    const followed = element("follow").checked && tracks.find(({ id }) => id === this.selected);
    if (followed) this.camera.centre = [followed.x, followed.y];
    this.painter.paint(this, time, tracks);
    this.sourceButtons.forEach((button, index) =>
      button.setAttribute("aria-pressed", this.replay.sources[index] === this.source));
    showScaleBar(this.camera);
    showTimeline(this.replay, this.source, this.time);
    showTrack(this.replay, this.source, this.selected, time);
    this.changed = false;
  }
}

loadReplay()
  .then((replay) => {
    new Player(replay);
    element("notice").hidden = true;
  })
  .catch((error) => {
    element("notice").textContent =
      `This replay cannot be shown (${error.message}). It needs a whole file and a browser from 2023 or later.`;
  });
