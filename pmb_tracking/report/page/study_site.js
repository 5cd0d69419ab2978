// The site from above: its roads, routes, arms, crossings, count lines and zones.

const ROAD_ROUTES = 400; // enough to show where the road is
const [LINE_COLOUR, ZONE_COLOUR, CROSSING_COLOUR] = ["#a21c5b", "#6d4bb3", "#5b6673"];

const onScreen = ([x, y]) => [x, -y];
const routesPath = (routes) => routes.map((route) => pathOf(route.places, 2)).join("");

/** At most `most` of the items, evenly spread. */
function sampleOf(items, most) {
  return items.filter((_, i) => i % Math.ceil(items.length / most) === 0);
}

function crossingCorners(crossing) {
  const [{ left }, [start, end], half] = [shapeOf(crossing), crossing.ends, crossing.width / 2];
  return [moved(start, left, half), moved(end, left, half), moved(end, left, -half), moved(start, left, -half)];
}

/** There is no base map, so the road is drawn where vehicles drove. */
function roadGround(study) {
  const driven = sampleOf(study.routes.filter((route) => route.group !== "people"), ROAD_ROUTES);
  return [
    ...driven.map((route) => makeSvg("path", { class: "road", d: routesPath([route]) })),
    ...study.crossings.map((each) => makeSvg("path", { class: "crossing", d: `${pathOf(crossingCorners(each), 2)}z` })),
  ];
}

/** `isAside` puts the names beside the road, where they hide nothing that happened on it. */
function armMarks(study, map, isAside = false) {
  return study.arms.flatMap((arm) => {
    const [{ middle, left }, colour] = [shapeOf(arm), study.armColour(arm.name)];
    const name = map.fitted(arm.name);
    const tag = (metres) => map.label(name, map.project(moved(middle, left, metres)), [onScreen(left)], { colour, isTag: true });
    return [makeSvg("path", { class: "arm-line", stroke: colour, d: pathOf(arm.ends.map(map.project)) }),
      (isAside && asideTag(arm, name, colour, map)) || tag(11) || tag(20) || tag(0) || asideTag(arm, name, colour, map)];
  });
}

function asideTag(arm, name, colour, map) {
  const { left } = shapeOf(arm);
  const [x, y] = onScreen(left);
  const at = (metres) => map.label(name, map.project(moved(arm.ends[1], left, metres)), [[-y, x]], { colour, isTag: true });
  return at(20) || at(8) || at(0);
}

function lineMarks(line, map) {
  const [{ middle, left }, style] = [shapeOf(line), { colour: LINE_COLOUR }];
  const [centre, across] = [map.project(middle), onScreen(left)];
  map.reserve(centre, 18);
  const ways = line.directions.flatMap((words, i) => {
    const towards = across.map((value) => (i ? -value : value));
    const tip = moved(centre, towards, 22);
    return [
      makeSvg("path", { class: "way", stroke: LINE_COLOUR, d: arrowPath(moved(centre, towards, 4), tip) }),
      map.label(shortened(words, 20), tip, [towards], style),
    ];
  });
  return [makeSvg("path", { class: "count-line", stroke: LINE_COLOUR, d: pathOf(line.ends.map(map.project)) }), ...ways,
    endLabel(line, map, { ...style, isTag: true })];
}

/** A line's name, beyond whichever of its ends has room. */
function endLabel(line, map, style) {
  const [x, y] = onScreen(shapeOf(line).left);
  const at = (end, towards) => map.label(map.fitted(line.name), map.project(end), [towards], style);
  return at(line.ends[1], [-y, x]) || at(line.ends[0], [y, -x]);
}

function zoneLabel({ name, corners }, map) {
  const top = corners.reduce((best, corner) => (corner[1] > best[1] ? corner : best));
  const at = map.project([total(corners, ([x]) => x) / corners.length, top[1]]);
  return map.label(map.fitted(name), at, [], { colour: ZONE_COLOUR, isTag: true });
}

/** What was named, with some of each arm; or all routes, where there are no arms. */
function siteBounds(study) {
  const named = [...study.arms, ...study.crossings, ...study.lines].flatMap((line) => line.ends);
  const reach = study.arms.map(shapeOf).map(({ middle, left }) => moved(middle, left, 24));
  const routes = study.arms.length ? [] : study.routes.flatMap((route) => route.places);
  return boundsOf([...named, ...reach, ...routes, ...study.zones.flatMap((zone) => zone.corners)], 8);
}

function showSite(study) {
  const marked = [];
  const marksOf = (map) => [
    ...study.lines.flatMap((line) => lineMarks(line, map)),
    ...study.zones.map((zone) => zoneLabel(zone, map)),
    ...armMarks(study, map),
    ...study.crossings.map((crossing) => map.label(map.fitted(crossing.name),
      map.project(shapeOf(crossing).middle), [[0, 0]], { colour: themeColour("ink") })),
    ...marked.map(map.project).map(([x, y]) => makeSvg("path", { class: "pin screen", d: `M${x - 6} ${y}h12m-6 -6v12` })),
  ];
  const showMarked = () => {
    const text = (place) => `[${place.map((value, axis) => (value + study.origin[axis]).toFixed(1)).join(", ")}]`;
    setText(element("places"), marked.length > 1 ? `[${marked.map(text).join(", ")}]` : marked.map(text).join(""));
    element("marked").hidden = !marked.length;
    map.drawMarks();
  };
  const map = new StudyMap("site-map", study, siteBounds(study), marksOf, (...place) => {
    marked.push(place);
    showMarked();
  });
  element("unmark").onclick = () => {
    marked.length = 0;
    showMarked();
    map.view.focus();
  };

  const groups = Object.entries(GROUP_COLOURS).map(([group, colour]) =>
    ({ group, colour, routes: study.routes.filter((route) => route.group === group) })).filter(({ routes }) => routes.length);
  const layers = groups.map(({ colour, routes }) => makeSvg("g",
    { class: "routes", stroke: colour, "stroke-opacity": Math.min(Math.max(3.5 / Math.sqrt(routes.length), 0.07), 0.65) },
    ...routes.map((route) => makeSvg("path", { d: routesPath([route]) }))));
  const zones = study.zones.map((zone) =>
    makeSvg("path", { class: "zone", fill: ZONE_COLOUR, stroke: ZONE_COLOUR, d: `${pathOf(zone.corners, 2)}z` }));
  map.ground.append(...roadGround(study), ...zones, ...layers);

  const entry = (items, ...rest) => (items.length ? legendEntry(...rest) : "");
  element("site-legend").append(
    ...groups.map(({ group, colour }) => legendEntry(capital(group), "M2 8h22", colour, { width: 2 })),
    entry(study.arms, "An arm's line", "M2 8h22", CROSSING_COLOUR, { width: 3, dashes: [5, 5] }),
    entry(study.crossings, "Crossing", BOX, CROSSING_COLOUR, { width: 1, dashes: [3, 3] }),
    entry(study.lines, "Count line", "M2 8h22", LINE_COLOUR, { width: 3 }),
    entry(study.zones, "Zone", BOX, ZONE_COLOUR, { fill: 0.12 }));
  const [shown, trips] = [study.routes.length, study.summary.Trips];
  const routes = shown < trips ? `A random ${figure(shown)} of the ${figure(trips)} trips are drawn.` : "Each line is one trip.";
  setText(element("site-note"), trips ? `${routes} The road is shaded where vehicles and riders went.` : "There were no trips.");
}
