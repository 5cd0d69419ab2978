// The player: holds what is shown, and ties the controls to it.

const PICK_PIXELS = 12; // a click this near a track selects it, however small it is drawn
const NO_SOURCE = { frames: [], spans: [], gaps: [], obstacles: [], mistakes: [], histories: new Map() };

class Player {
  constructor(data) {
    const replay = (this.replay = unpackReplay(data));
    this.camera = new Camera(element("map"), replay.bounds, replay.origin);
    this.painter = new ScenePainter(replay, this.camera);
    this.timeBar = new TimeBar(replay);
    this.trackPanel = new TrackPanel(replay);
    this.mistakes = new MistakeList(replay.labelModulus);
    this.sensors = new Set(replay.sensors);
    this.layers = new Set(["Points", "Views", "Trails", "Uncertainty", "Labels"]);
    if (replay.sensors.some(({ markings }) => markings.some((steps) => steps.length))) this.layers.add("Markings");
    if (replay.sources.some(({ obstacles }) => obstacles.some(([, shapes]) => shapes.length))) this.layers.add("Obstacles");
    if (replay.truth.frames.length) this.layers.add("Truth").add("Mistakes");
    if (replay.areas.keep.length || replay.areas.leaveOut.length) this.layers.add("Region");
    this.allLayers = new Set(this.layers);
    this.selected = null;
    this.time = 0;
    showHeading(replay);
    showScores(replay.sources);
    this.addControls();
    this.addKeys();
    this.setSource(replay.sources[0] ?? NO_SOURCE);
    this.setPlaying(!matchMedia("(prefers-reduced-motion: reduce)").matches);
    this.draw();
    requestAnimationFrame((now) => this.tick(now, now));
  }

  redraw = () => (this.changed = true);

  addControls() {
    const { replay, camera, redraw } = this;
    const on = (id, type, action) => element(id).addEventListener(type, (event) => redraw(action(event)));
    this.sourceButtons = replay.sources.map((source) =>
      make("button", { colour: source.colour, title: source.name, onclick: () => this.setSource(source) }, source.name));
    element("sources").append(...this.sourceButtons);
    for (const sensor of replay.sensors) {
      element("sensors").append(makeSwitch(sensor.name, sensor.colour, this.sensors, sensor, redraw));
    }
    for (const layer of this.layers) {
      element("layers").append(makeSwitch(layer, undefined, this.layers, layer, redraw));
    }
    on("scrub", "input", ({ target }) => this.seek(target.valueAsNumber));
    on("play", "click", () => this.setPlaying(!this.playing));
    on("zoom-in", "click", () => camera.zoomBy(ZOOM_STEP));
    on("zoom-out", "click", () => camera.zoomBy(1 / ZOOM_STEP));
    on("fit", "click", () => this.stopFollowing(camera.fit()));
    on("deselect", "click", () => (this.selected = null));
    on("to-track", "click", () => this.goToTrack());
    on("previous-mistake", "click", () => this.stepMistake(-1));
    on("next-mistake", "click", () => this.stepMistake(1));
    element("follow").addEventListener("change", redraw);
    camera.listen(redraw, (x, y) => redraw((this.selected = this.trackAt(x, y))), () => this.stopFollowing());
  }

  addKeys() {
    const press = (id) => () => element(id).click();
    listenToKeys({
      ...cameraKeys((x, y) => this.stopFollowing(this.camera.panBy(x, y))),
      ...Object.fromEntries(this.sourceButtons.slice(0, 9).map((button, index) => [index + 1, () => button.click()])),
      " ": press("play"),
      ArrowLeft: () => this.step(-1),
      ArrowRight: () => this.step(1),
      Home: () => this.seek(0),
      End: () => this.seek(this.replay.duration),
      ArrowUp: () => this.stepTrack(-1),
      ArrowDown: () => this.stepTrack(1),
      Escape: press("deselect"),
      l: press("follow"),
      n: press("next-mistake"),
      p: press("previous-mistake"),
    }, this.redraw);
  }

  setSource(source) {
    this.source = source;
    this.sourceButtons.forEach((button, index) => button.setAttribute("aria-pressed", this.replay.sources[index] === source));
    showLegend(this.replay, source, this.allLayers);
    this.redraw();
  }

  setPlaying(playing) {
    this.playing = playing;
    element("play").textContent = playing ? "Pause" : "Play";
  }

  stopFollowing() {
    element("follow").checked = false;
  }

  seek(time) {
    this.setPlaying(false);
    this.time = time;
  }

  /** To the next or the previous output, also out of a gap. */
  step(direction) {
    const [{ frames }, [shown]] = [this.source, this.moment()];
    const index = indexAt(frames, shown);
    const frame = frames[index + (direction < 0 && frames[index]?.[0] !== shown ? 0 : direction)];
    this.seek(frame ? frame[0] : this.time);
  }

  /** Select the next or the previous of the tracks on show, by their labels. */
  stepTrack(direction) {
    const { labelModulus } = this.replay;
    const tracks = [...this.moment()[1]].sort((a, b) => (a.id % labelModulus) - (b.id % labelModulus));
    if (!tracks.length) return;
    const index = tracks.findIndex(({ id }) => id === this.selected);
    const track = tracks.at(index < 0 ? Math.min(direction, 0) : (index + direction) % tracks.length);
    this.selected = track.id;
    this.camera.reveal(track.x, track.y);
  }

  stepMistake(direction) {
    const mistake = this.mistakes.step(this.source, this.time, direction);
    if (!mistake) return;
    this.seek(mistake.span[0]);
    this.stopFollowing();
    this.camera.reveal(...mistake.place);
  }

  /** To the selected track's state that is nearest in time. */
  goToTrack() {
    const lag = ({ time }) => Math.abs(time - this.time);
    const state = this.source.histories.get(this.selected).reduce((best, each) => (lag(each) < lag(best) ? each : best));
    this.seek(state.time);
    this.camera.reveal(state.x, state.y);
  }

  /** The time and the tracks of the output on show. Points and truth are looked up at that time. */
  moment() {
    return frameAt(this.source.frames, this.source.spans, this.time) ?? [this.time, []];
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
    const { source, selected, time } = this;
    const [shown, tracks] = this.moment();
    const track = tracks.find(({ id }) => id === selected);
    this.timeBar.show(source, time);
    this.mistakes.show(source, time);
    this.trackPanel.show(source, selected, track, time);
    if (track && element("follow").checked) this.camera.lookAt(track.x, track.y);
    this.camera.update();
    this.painter.paint(this, shown, tracks);
    this.changed = false;
  }
}

startPage(Player);
