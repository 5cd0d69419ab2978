// The replay's heading, scores and legend.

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
  for (const node of [element("scores"), element("mistake-keys"), element("mistake-keys").nextSibling]) node.hidden = false;
}

/** It lists what the replay has, shown or not: if its height changed, the map would jump. */
function showLegend({ sensors, sources, areas }, { colour, scores }, layers) {
  const [ink, muted] = ["ink", "muted"].map(themeColour);
  const any = (key) => sources.some(({ frames }) => frames.some(([, tracks]) => tracks.some((track) => track[key])));
  const lidar = sensors[0]?.colour;
  const named = sensors.length <= MOST_LIDAR_LANES;
  const entries = [
    [colour, "Moving", BOX, colour, { fill: 0.14 }],
    [colour, "Stationary", BOX, muted, { fill: 0.14 }],
    [colour, "Selected; its path", "M1 8h10M11 3h13v10h-13z", ink, { width: 2 }],
    [any("filledIn"), "Filled in by hindsight", BOX, colour, { dashes: FILLED_IN_DASHES }],
    [any("headingKnown"), "Front", "M10 3l8 5l-8 5z", colour, { fill: 1, width: 0 }],
    [colour, `Place in ${ARROW_SECONDS} s`, "M3 8h20m-5 -3l5 3l-5 3", colour],
    [colour, `Last ${TRAIL_SECONDS} s`, "M2 12q12 0 22 -8", `${colour}90`],
    [colour, "Centre, 95 %", "M5 8a8 4 0 1 0 16 0a8 4 0 1 0 -16 0", colour, { fill: 0.25, width: 1 }],
    [layers.has("Obstacles"), "Obstacle", "M4 12l3 -8l15 1l-3 8z", themeColour("obstacles"), { width: 1 }],
    [layers.has("Truth"), "Truth", BOX, themeColour("truth"), { dashes: TRUTH_DASHES }],
    [scores, "Missed", RING, themeColour("missed"), { width: 2 }],
    [scores, "False track", `${RING}M8 13l10 -10`, themeColour("false"), { width: 2 }],
    [lidar, "Lidar", DIAMOND, lidar, { fill: 1, width: 0 }],
    ...(named ? sensors : sensors.slice(0, 1)).map(({ name, colour }) =>
      [true, named ? `Returns of ${name}` : "Returns, in their lidar's colour", DOTS, colour, { width: 2.5 }]),
    [lidar, "In view", "M2 8l22 -7v14z", lidar, { fill: 0.22, width: 0 }],
    [layers.has("Markings"), "Road marking", "M4 2h4v12h-4zM11 2h4v12h-4zM18 2h4v12h-4z", ink, { fill: 0.55, width: 0 }],
    [areas.keep.length, "Region kept", "M3 14v-11h21", ink],
    [areas.leaveOut.length, "Left out", BOX, themeColour("left-out"), { fill: 0.16 }],
    [[...sources, ...sensors].some(({ gaps }) => gaps.length), "Gap, on the time line", HATCH, themeColour("left-out"), { width: 2 }],
  ];
  element("legend").replaceChildren(...entries.filter(([shown]) => shown).map(([, ...entry]) => legendEntry(...entry)));
}
