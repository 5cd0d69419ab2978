// The counts: by movement, with an arm unknown, by crossing and by count line.

function showMovements(study) {
  const choices = [
    ["Vehicles and riders", "trips"], ["Motor vehicles", "motor_vehicles"], ["Riders", "riders"],
    ...(study.summary["Peak hour from"] ? [["Vehicles and riders in the peak hour", "peak_hour_trips"]] : []),
  ];
  const diagram = new TurnDiagram(study);
  const draw = () => {
    const [words, column] = chosen();
    const flows = study.movements.map(({ entry, exit, [column]: count }) => ({ entry, exit, count }));
    const isAllLabelled = diagram.draw(flows, entry());
    const which = entry() ? `Only those from ${entry()} are drawn, with each count at its exit.` :
      `A band has the colour of its entry, where its count stands.${isAllLabelled ? "" : " The table has the fainter ones."}`;
    setText(element("turn-note"), `${words} with both arms known. ${which} Not to scale.`);
    showMatrix(study, words, flows);
  };
  const chosen = fillChoice("turn-choice", study.arms.length ? choices.map((each) => [each[0], each]) : [], draw);
  const entries = study.arms.length > 2 ? study.arms.map(({ name }) => [shortened(name), name]) : [];
  const entry = fillChoice("entry-choice", [["All arms", undefined], ...entries], draw);
  if (study.arms.length) draw();
  else element("turn-diagram").parentNode.replaceChildren(note("The site has no arms, so there are no turning movements."));
  showUnknown(study);
  showPassages(study);
}

function showMatrix(study, words, flows) {
  const names = study.arms.map((arm) => arm.name);
  // A name of null stands for all arms.
  const count = (entry, exit) => figure(countOf(flows.filter((flow) =>
    (entry ?? flow.entry) === flow.entry && (exit ?? flow.exit) === flow.exit)));
  const cell = (entry, exit) => make("span", { className: count(entry, exit) === "0" ? "zero" : "" }, count(entry, exit));
  const columns = [
    ["From", (entry) => (entry === null ? "Total" : armLabel(study, entry, shortened(entry)))],
    ...names.map((exit) => [make("span", { className: "to" }, `to ${shortened(exit, 24)}`), (entry) => cell(entry, exit)]),
    ["Total", (entry) => count(entry, null), "sum"],
  ];
  showTable("matrix", `${words}, by entry and exit`, columns, [...names, null]);
  element("turns").classList.toggle("many", names.length > 5);
  element("matrix").classList.toggle("upended", names.length > 5 && names.some((name) => name.length > 3));
}

function showUnknown(study) {
  const rows = study.counts("unknown arm");
  const count = (entry, exit) => countOf(rows.filter((row) => row.entry === entry && row.exit === exit));
  const names = study.arms.map((arm) => arm.name).filter((name) => count(name, "") + count("", name) + count(name, name));
  const columns = [
    ["Arm", (name) => armLabel(study, name, shortened(name))],
    ["Came from it, exit not seen", (name) => figure(count(name, ""))],
    ["Left by it, entry not seen", (name) => figure(count("", name))],
    ...(names.some((name) => count(name, name)) ? [["Turned back on it", (name) => figure(count(name, name))]] : []),
  ];
  const neither = `${counted(count("", ""), "trip")} had no arm at either end.`;
  showTable("unknown", `Counted apart: ${counted(countOf(rows), "trip")} with an unknown arm`, columns, names,
    `${count("", "") ? neither : ""} These trips are broken, cut short, turn back before the junction, or begin or end with parking.`);
  if (rows.length && !names.length) {
    element("unknown").replaceChildren(note(`Vehicles and riders: ${neither}`));
    element("unknown").hidden = false;
  }
}

function showPassages(study) {
  const elsewhere = countOf(study.counts("no crossing"));
  const crossings = groupsOf(study.counts("crossing"), (row) => row.name);
  const people = [["Crossing", ([row]) => row.name], ["Crossed", (rows) => figure(countOf(rows))]];
  const footnote = elsewhere ? `${counted(elsewhere, "trip")} on foot used no crossing.` : "";
  const hasRiders = study.counts("crossing").some((row) => row.object_class === "two_wheeler");
  showTable("crossings", `People${hasRiders ? " and riders" : ""} by crossing`, people, crossings, footnote);
  if (elsewhere && !crossings.length) {
    element("crossings").replaceChildren(note(footnote));
    element("crossings").hidden = false;
  }
  const lines = study.counts("line");
  showTable("lines", "Count lines by direction", [
    ["Line", ([row]) => row.name],
    ["Direction", ([row]) => row.direction, "name"],
    ...classColumns(lines, (rows) => rows),
    ["Total", (rows) => figure(countOf(rows)), "sum"],
  ], groupsOf(lines, (row) => [row.name, row.direction]));
}
