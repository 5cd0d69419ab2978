// A histogram of the speeds at each arm's line and each count line, all on one scale.

const [ALL_COLOUR, FREE_COLOUR, P85_COLOUR] = ["#b5c9e0", "#4777ad", "#b4361f"];

function showSpeeds(study) {
  const rows = study.tables.Speeds.map((row, i) => ({ ...row, histograms: study.speed_counts[i] }));
  const place = ([{ kind, name }]) => (kind === "arm" ? study.arms.findIndex((arm) => arm.name === name) : study.arms.length);
  const spots = groupsOf(rows, (row) => [row.kind, row.name, row.direction]).sort((a, b) => place(a) - place(b));
  const ofClass = (name) => (spot) => spot.find((row) => row.object_class === name);
  // A line across a cycle track or a footway has no motor vehicles, and is still wanted.
  const usual = (spot) => ofClass(MOTOR)(spot) ?? spot.reduce((best, row) => (row.count > best.count ? row : best));
  const classes = distinct(rows.map((row) => row.object_class)).filter((name) => name !== MOTOR).sort();
  const draw = () => {
    const shown = spots.map(chosen()).filter(Boolean);
    const cards = shown.map((row) => speedCard(study, row));
    element("speed-charts").replaceChildren(...cards);
    const fastest = Math.ceil(largest(shown, (row) => usualTop(row, study.speed_step)) / 10) * 10;
    const width = cards[0]?.clientWidth;
    cards.forEach((card, i) => card.children[1].replaceWith(histogram(shown[i], study.speed_step, fastest, width)));
  };
  const options = [["Main traffic", usual], ...classes.map((name) => [capital(classWord(name)), ofClass(name)])];
  const chosen = fillChoice("speed-choice", options, draw);
  keepDrawn(element("speed-charts"), draw);
  setText(element("speed-note"), rows.length ?
    `Taken as each road user passed the line. * Fewer than ${FEW_TRIPS} speeds: a rough guide only.` :
    "Nobody passed an arm's line or a count line, so no speeds were taken.");
  if (!rows.length) return;
  element("speed-legend").append(
    legendEntry("Never stopped (free)", BOX, FREE_COLOUR, { fill: 1 }),
    legendEntry("Stopped on the way", BOX, ALL_COLOUR, { fill: 1 }),
    legendEntry("Mean of all", "M13 1v14", themeColour("ink"), { dashes: [2, 3] }),
    legendEntry("85th percentile of all", "M13 1v14", P85_COLOUR, { width: 2 }));
}

/** The km/h below which nearly all lie, so that one wild track does not squeeze every chart. */
function usualTop({ histograms: [all], count }, step) {
  let below = 0;
  return (all.findIndex((each) => (below += each) >= 0.998 * count) + 1) * step;
}

function speedCard(study, row) {
  const isArm = row.kind === "arm";
  const words = `${shortened(row.name)}, ${isArm ? { in: "entering", out: "leaving" }[row.direction] : shortened(row.direction)}`;
  const columns = [
    ["km/h", ([name]) => name],
    ["Count", ([, key]) => figure(row[`${key}count`]) + (row[`${key}count`] && row[`${key}count`] < FEW_TRIPS ? "*" : "")],
    ["Mean", ([, key]) => figure(row[`${key}mean_kmh`], 1)],
    ["85th", ([, key]) => figure(row[`${key}p85_kmh`], 1), "sum"],
  ];
  const table = tableOf(`Speeds at ${words}`, columns, [["All", ""], ["Free", "free_"]]).querySelector("table");
  const title = make("h3", {}, isArm ? armLabel(study, row.name, words) : words, make("small", {}, classWord(row.object_class)));
  return make("figure", {}, title, make("div", {}), table);
}

/** Speeds above `fastest` are in the last bar. */
function histogram(row, step, fastest, width) {
  const [left, right, top, bottom, last] = [6, width - 10, 6, isOnPaper() ? 48 : 72, fastest / step - 1];
  const toX = (speed) => left + speed / fastest * (right - left);
  const [all, free] = row.histograms.map((counts) => [...counts.slice(0, last), total(counts.slice(last))]);
  const bars = (counts, fill) => makeSvg("path", { fill, d: counts.map((count, i) =>
    `M${toX(i * step)} ${bottom}v${-count / largest(all) * (bottom - top)}H${toX((i + 0.88) * step)}V${bottom}z`).join("") });
  const ticks = ticksOf(0, fastest, width / 36, 5).ticks.flatMap((speed) => [
    makeSvg("path", { class: "axis", d: `M${toX(speed)} ${bottom}v4` }),
    makeSvg("text", { class: "middle", x: toX(speed), y: bottom + 15 }, speed),
  ]);
  return makeSvg("svg", { width, height: bottom + 19, "aria-hidden": true }, bars(all, ALL_COLOUR), bars(free, FREE_COLOUR),
    makeSvg("path", { class: "axis", d: `M${left} ${bottom}H${right}` }), ...ticks,
    makeSvg("path", { class: "mean", d: `M${toX(row.mean_kmh)} 0V${bottom}` }),
    makeSvg("path", { class: "p85", stroke: P85_COLOUR, d: `M${toX(row.p85_kmh)} 0V${bottom}` }));
}
