// The time line: a lane for each stream that shows its gaps, over a chart of the run.

const MOST_LIDAR_LANES = 4; // more lidars share one, so that a large rig leaves room for the map

class TimeBar {
  constructor(replay) {
    this.replay = replay;
    this.chart = new Chart(element("timeline-chart"));
    element("scrub").max = replay.duration;
  }

  show(source, time) {
    time = Math.min(Math.max(time, 0), this.replay.duration); // the truth may reach a little further
    const width = element("timeline").clientWidth;
    if (source !== this.source || width !== this.width) {
      Object.assign(this, { source, width });
      this.drawChart();
      this.drawLanes();
    }
    this.chart.mark(time);
    element("lanes").style.setProperty("--played", time / (this.replay.duration || 1));
    element("scrub").value = time;
    element("scrub").ariaValueText = `${time.toFixed(1)} s`;
    setText(element("clock"), `${time.toFixed(1)} / ${this.replay.duration.toFixed(1)} s`);
    this.showSilence(time);
  }

  drawChart() {
    const { replay, source: chosen } = this;
    const lines = [...replay.sources.filter((source) => source !== chosen), chosen].flatMap((source) => {
      const all = source.scores ? source.gospa : source.frames.map(([at, tracks]) => [at, tracks.length]);
      const values = all.filter(([at]) => 0 <= at && at <= replay.duration);
      const runs = (source.scores ? replay.truth : source).spans.map((span) => values.filter(([at]) => spanAt([span], at)));
      return runs.filter((run) => run.length).map((points) => ({ colour: source.colour, points, faint: source !== chosen }));
    });
    element("timeline-name").textContent = chosen.scores ? "GOSPA, m (lower is better)" : "Number of tracks";
    this.chart.draw(lines, [0, replay.duration], chosen.scores ? 0.01 : 1);
  }

  drawLanes() {
    const { replay: { sensors }, source } = this;
    const own = sensors.length <= MOST_LIDAR_LANES ? sensors :
      sensors.filter(({ gaps }) => gaps.length).slice(0, MOST_LIDAR_LANES - 1);
    const rest = sensors.filter((sensor) => !own.includes(sensor));
    const gaps = (streams) => streams.flatMap((stream) => stream.gaps).map((span) => ["gap", span]);
    const lanes = own.map((sensor) => this.lane(sensor.name, sensor.colour, gaps([sensor])));
    if (rest.length) lanes.push(this.lane(`${rest.length} lidars`, themeColour("muted"), gaps(rest)));
    if (source.name !== undefined) lanes.unshift(this.lane("Output", source.colour, gaps([source])));
    if (source.scores) {
      const marks = source.mistakes.map(({ isMiss, shown }) => [isMiss ? "missed" : "false", shown]);
      lanes.push(this.lane("Mistakes", "transparent", marks));
    }
    element("lanes").replaceChildren(...lanes);
  }

  lane(name, colour, marks) {
    const share = (time) => Math.min(Math.max(time / (this.replay.duration || 1), 0), 1) * 100;
    const bar = make("div", { className: "bar", colour });
    for (const [className, [start, end]] of marks) {
      bar.append(make("i", { className, style: `left: ${share(start)}%; width: ${share(end) - share(start)}%` }));
    }
    return make("div", { className: "lane" }, make("span", { title: name }, name), bar);
  }

  /** Says on the map why something is not there. */
  showSilence(time) {
    const gapOf = ({ gaps }) => spanAt(gaps, time);
    const silent = this.replay.sensors.filter(gapOf);
    const lines = silent.length > MOST_LIDAR_LANES ? [`No scan of ${silent.length} lidars`] :
      silent.map((sensor) => `No scan of ${sensor.name}: ${spanText(gapOf(sensor))}`);
    if (gapOf(this.source)) lines.unshift(`No output: ${spanText(gapOf(this.source))}`);
    setText(element("silence"), lines.join("\n"));
  }
}
