// The movements, ranked by their conflicts.

function showRanking(study, onChoice) {
  const [all, held, touches] = [study.summary.Conflicts, study.conflicts.length,
    study.summary["Conflicts in which the outlines touched"]];
  setText(element("safety-note"), [
    `${all ? counted(all, "conflict") : "No conflicts"} in ${durationText(study.summary["Observed seconds"])}.`,
    held < all ? `The map and the list hold the worst ${figure(held)}; conflicts.csv has them all.` : "",
    touches ? `In ${figure(touches)} of them the outlines touched (TTC 0), which is most often a fault of the tracks. ` +
      "Those come last in the list, and count as conflicts but not as severe ones. Check them in the player." : "",
  ].filter(Boolean).join(" "));

  const rows = study.ranked.filter((each) => each.conflicts);
  const isFew = (row) => row.trips < FEW_TRIPS;
  const bar = (key, className) => (row) => withBar(figure(row[key]), row[key] / largest(rows, (each) => each[key]), className);
  const rate = (row) => make("span", { className: isFew(row) ? "few" : "" },
    figure(row.conflicts_per_100_trips, 1) + (isFew(row) ? "*" : ""));
  const name = (row) => make("button", { className: "link", onclick: () => onChoice(row) },
    make("span", { className: "rank" }, rows.indexOf(row) + 1), armLabel(study, row.entry, movementText(row)));
  const plain = (heading, key) => [heading, (row) => figure(row[key]), (row) => row[key]];
  // Each has its heading, its cell, and a value that is larger the worse it is.
  const columns = [
    ["Rank and movement", name, (row) => -rows.indexOf(row)],
    ["Severe", bar("severe", "severe"), (row) => row.severe],
    ["Conflicts", bar("conflicts"), (row) => row.conflicts],
    plain("Trips", "trips"),
    ["Per 100 trips", rate, (row) => row.conflicts_per_100_trips],
    plain("Crossing type", "crossing_conflicts"),
    plain("With people or riders", "conflicts_with_people_or_riders"),
    ...(rows.some((row) => row.touches) ? [plain("Outlines touched", "touches")] : []),
    ["Least TTC, s", (row) => figure(row.least_ttc_s, 2), (row) => -(row.least_ttc_s ?? 9)],
    plain("Top closing speed, km/h", "top_closing_speed_kmh"),
  ];
  const calm = study.movements.length - rows.length;
  const footnote = [
    `Ranked by severe conflicts (${study.severity}), and then by all.`,
    "A conflict counts for the movement of each of its two road users.",
    rows.some(isFew) ? `* Rests on fewer than ${FEW_TRIPS} trips, so one conflict moves it a long way.` : "",
    calm ? `${counted(calm, "other movement")} had no conflict.` : "",
  ].filter(Boolean).join(" ");

  const sortBy = (chosen) => {
    const valueOf = columns[chosen][2];
    const sorter = (words, i) => make("button", { className: "link", title: "Sort by this", onclick: () => {
      sortBy(i);
      element("ranking").querySelectorAll("thead button")[i].focus();
    } }, words);
    showTable("ranking", "Movements by their conflicts", columns.map(([words, cell], i) => [sorter(words, i), cell]),
      [...rows].sort((a, b) => valueOf(b) - valueOf(a)), footnote);
    const isRising = /^(Rank|Least)/.test(columns[chosen][0]);
    element("ranking").querySelectorAll("thead th")[chosen]?.setAttribute("aria-sort", isRising ? "ascending" : "descending");
  };
  sortBy(0);
}
