// The text around the map. Names come from users' files, so they enter the page only as text nodes.

const SCALE_BAR_PIXELS = 140;

// Key in Scores.figures(), label, decimals, and whether more (1) or less (-1) is better.
const SCORE_ROWS = [
  ["hota", "HOTA", 2, 1],
  ["idf1", "IDF1", 2, 1],
  ["f1_all", "F1", 2, 1],
  ["recall_moving", "Moving found", 2, 1],
  ["recall_parked", "Parked found", 2, 1],
  ["recall_two_wheelers", "Riders found", 2, 1],
  ["recall_people", "People found", 2, 1],
  ["false", "False a frame", 2, -1],
  ["misshapen", "Wrong size", 2, -1],
  ["feigned", "Feigned motion", 2, -1],
  ["frozen", "Frozen", 2, -1],
  ["centre_m", "Movers' centre, m", 2, -1],
  ["speed_mps", "Movers' speed, m/s", 2, -1],
  ["iou", "Movers' IoU", 2, 1],
  ["gospa_m", "GOSPA, m", 2, -1],
];

function element(id) {
  return document.getElementById(id);
}

function themeColour(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
}

function make(tag, { colour, ...properties }, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  if (colour) node.style.setProperty("--colour", colour);
  node.append(...children);
  return node;
}

/** A checkbox that puts `member` in a set or takes it out. */
function makeSwitch(label, colour, set, member, onChange) {
  const onchange = ({ target }) => {
    if (target.checked) set.add(member);
    else set.delete(member);
    onChange();
  };
  return make("label", { colour }, make("input", { type: "checkbox", checked: set.has(member), onchange }), label);
}

function showHeading({ title, frame, duration, sensors, interval }) {
  document.title = `${title} · ros2_pmb replay`;
  element("title").textContent = title;
  const facts = [`${sensors.length} ${sensors.length === 1 ? "lidar" : "lidars"}`, `${duration.toFixed(1)} s`];
  if (frame) facts.push(`frame ${frame}`);
  if (interval > 0.1) facts.push(`thinned to one frame in ${interval} s`);
  element("summary").textContent = facts.join(" · ");
}

function showScores(sources) {
  if (!sources.some(({ scores }) => scores)) return;
  const names = sources.map(({ name, colour }) => make("th", { scope: "col", title: name, colour }, name));
  const measured = SCORE_ROWS.filter(([key]) => sources.some(({ scores }) => scores[key] !== null));
  const rows = measured.map(([key, label, decimals, sign]) => {
    const texts = sources.map(({ scores }) => scores[key]?.toFixed(decimals) ?? "–");
    const best = sign * Math.max(...texts.map((text) => sign * text).filter(Number.isFinite));
    const differ = new Set(texts).size > 1;
    const cells = texts.map((text) => make("td", { className: differ && +text === best ? "best" : "" }, text));
    return make("tr", {}, make("th", { scope: "row" }, label), ...cells);
  });
  element("score-table").append(make("tr", {}, make("td", {}), ...names), ...rows);
  element("scores").hidden = false;
}

function showScaleBar(camera) {
  const metres = camera.roundLength(SCALE_BAR_PIXELS);
  element("scale").textContent = `${metres} m`;
  element("scale").style.width = `${metres * camera.zoom}px`;
}

function showTimeline({ sources, duration }, chosen, time) {
  const values = (source) =>
    source.scores ? source.gospa : source.frames.map(([at, tracks]) => [at, tracks.length]);
  const series = [...sources.filter((source) => source !== chosen), chosen].map((source) => ({
    colour: source.colour,
    points: values(source),
    faint: source !== chosen,
  }));
  element("timeline-name").textContent = chosen.scores ? "GOSPA, m (lower is better)" : "Number of tracks";
  drawChart(element("timeline-chart"), series, [0, duration], time);
  element("scrub").value = time;
  element("clock").textContent = `${time.toFixed(1)} / ${duration.toFixed(1)} s`;
}

/** The selected track's state at `time`, or when it was last or first seen, and its history. */
function showTrack({ origin, labelModulus }, { histories, colour }, id, time) {
  const history = histories.get(id);
  element("track").hidden = !history;
  if (!history) return;
  const track = history.findLast((state) => state.time <= time) ?? history[0];
  const span = [history[0].time, history.at(-1).time];
  const joined = (values, decimals, between) => values.map((value) => value.toFixed(decimals)).join(between);
  const facts = {
    "Id": id,
    "Tracked": `${joined(span, 1, " to ")} s`,
    "Position": `${joined([track.x + origin[0], track.y + origin[1]], 2, ", ")} m`,
    "95 % within": `${(ELLIPSE_95 * track.major).toFixed(2)} m`,
    "Speed": track.stationary ? "stationary" : `${track.speed.toFixed(1)} m/s`,
    "Yaw": `${Math.round((track.yaw * 180) / Math.PI)}°`,
    "Size": `${joined([track.length, track.width, track.height], 2, " × ")} m`,
    "Existence": track.existence.toFixed(2),
  };
  element("track-name").textContent = `Track ${id % labelModulus} · ${track.objectClass}`;
  element("track-facts").replaceChildren(
    ...Object.entries(facts).flatMap(([name, value]) => [make("dt", {}, name), make("dd", {}, value)]));
  const series = (key, faint) => ({ colour, faint, points: history.map((state) => [state.time, state[key]]) });
  drawChart(element("speed-chart"), [series("speed")], span, time);
  drawChart(element("size-chart"), [series("length"), series("width", true)], span, time);
}
