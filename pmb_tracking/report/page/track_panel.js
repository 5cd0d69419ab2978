// The selected track: its state at this moment, if it has one, and its history.

class TrackPanel {
  constructor(replay) {
    this.replay = replay;
    this.charts = ["speed-chart", "size-chart"].map((id) => new Chart(element(id)));
  }

  /** `track` is the state among the tracks on show, if there is one. */
  show({ histories, colour }, id, track, time) {
    const history = histories.get(id);
    element("track").hidden = !history;
    if (!history) return;
    const span = [history[0].time, history.at(-1).time];
    const { objectClass } = track ?? history.at(-1);
    setText(element("track-name"), `Track ${id % this.replay.labelModulus} · ${objectClass}`);
    setText(element("track-note"), this.note(track, span, time));
    element("to-track").hidden = Boolean(track);
    const facts = Object.entries({ "Id": id, "Tracked": spanText(span), ...(track && this.state(track)) });
    if (String(facts) !== this.facts) {
      this.facts = String(facts);
      element("track-facts").replaceChildren(...facts.flatMap(([name, value]) => [make("dt", {}, name), make("dd", {}, value)]));
    }
    const width = element("track").clientWidth;
    if (history !== this.history || width !== this.width) {
      Object.assign(this, { history, width });
      const lines = (key, colour) => runsOf(history).map(({ states, dashed }) =>
        ({ colour, dashed, points: states.map((state) => [state.time, state[key]]) }));
      this.charts[0].draw(lines("speed", colour), span, 0.1);
      this.charts[1].draw([...lines("length", colour), ...lines("width", themeColour("muted"))], span, 0.1);
      element("track").style.setProperty("--colour", colour);
    }
    for (const chart of this.charts) chart.mark(track?.time ?? time);
  }

  note(track, span, time) {
    if (track) return track.filledIn ? "Filled in: no lidar detected it now, so hindsight put it between two detections." : "";
    const when = time < span[0] ? "Not tracked yet" : time > span[1] ? "No longer tracked" : "Not reported at this moment";
    return `${when}. It lived ${spanText(span).includes("to") ? "from" : "at"} ${spanText(span)}.`;
  }

  state(track) {
    const { origin } = this.replay;
    const joined = (values, between) => values.map((value) => value.toFixed(2)).join(between);
    return {
      "Position": `${joined([track.x + origin[0], track.y + origin[1]], ", ")} m`,
      "95 % within": `${(ELLIPSE_95 * track.major).toFixed(2)} m`,
      "Speed": track.stationary ? "stationary" : `${track.speed.toFixed(1)} m/s`,
      "Yaw": `${Math.round((track.yaw * 180) / Math.PI)}°${track.headingKnown ? "" : ", front unknown"}`,
      "Size": `${joined([track.length, track.width, track.height], " × ")} m`,
      "Existence": track.existence.toFixed(2),
      ...((track.smoothed || track.filledIn) && { "Hindsight": track.filledIn ? "filled in" : "smoothed" }),
    };
  }
}
