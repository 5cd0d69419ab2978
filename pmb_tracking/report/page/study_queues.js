// Queues, delay and zones, each summed over the study's bins.

/** The mean of a column over the bins that have it, by their observed seconds or another weight. */
function meanOf(rows, key, weight = "observed_s") {
  const known = rows.filter((row) => row[key] !== null);
  return total(known, (row) => row[key] * row[weight]) / total(known, (row) => row[weight]);
}

/** The row with the most of a column, or an empty one. */
function rowOfMost(rows, key) {
  return rows.reduce((best, row) => (row[key] !== null && row[key] > (best[key] ?? -1) ? row : best), {});
}

function showQueues(study) {
  const queues = groupsOf(study.tables.Queues, (row) => row.arm);
  const isCut = (rows) => rows.some((row) => row.reaches_end_of_view);
  const most = (key) => (rows) => (isCut(rows) ? "≥\u00a0" : "") + figure(rowOfMost(rows, key)[key]);
  const when = ({ start, max_length_m: length }) => (length ? study.timeText(start, false) : NONE);
  const from = ([{ arm }]) => study.movements.filter((each) => each.entry === arm);
  showTable("queue-table", "Queues of motor vehicles, and delay, by arm", [
    ["Arm", ([row]) => armLabel(study, row.arm, shortened(row.arm))],
    ["Mean queue, vehicles", (rows) => figure(meanOf(rows, "mean_vehicles"), 1)],
    ["Longest, vehicles", most("max_vehicles")],
    ["Longest, m", most("max_length_m")],
    ...(queues[0]?.length > 1 ? [["Longest in the bin from", (rows) => when(rowOfMost(rows, "max_length_m"))]] : []),
    ["Mean delay, s", (rows) => figure(meanOf(from(rows), "mean_delay_s", "trips"), 1)],
  ], queues, queues.some(isCut) ? "≥ The queue reached the end of the view, and may have been longer." : "");

  const [counts, longest] = [study.counts("movement"), largest(study.movements, (row) => row.mean_delay_s)];
  showTable("delay-table", "Classes and delay by movement", [
    ["Movement", (row) => armLabel(study, row.entry, movementText(row))],
    ...classColumns(counts, (movement) => counts.filter((row) => isOn(row, movement))),
    ["All trips", (row) => figure(row.trips), "sum"],
    ["Stopped", (row) => percent(row.stopped_share)],
    ["Mean delay, s", (row) => withBar(figure(row.mean_delay_s, 1), row.mean_delay_s / longest)],
  ], study.movements);
  showZones(study);
  element("queues").hidden = document.querySelector("[href='#queues']").hidden = !queues.length && !study.zones.length;
}

function showZones(study) {
  const cut = total(study.tables.Zones, (row) => row.cut_visits);
  showTable("zone-table", "Zones", [
    ["Zone", ([row]) => row.zone],
    ["Who", ([row]) => capital(row.group || "nobody"), "time"],
    ["Visits", (rows) => figure(total(rows, (row) => row.visits))],
    ["Mean number in it", (rows) => figure(meanOf(rows, "mean_occupancy"), 2)],
    ["Most at once", (rows) => figure(rowOfMost(rows, "max_occupancy").max_occupancy)],
    ["Time occupied", (rows) => percent(meanOf(rows, "occupied_share"))],
    ["Mean dwell, s", (rows) => figure(meanOf(rows, "mean_dwell_s", "visits"), 1)],
    ["Longest dwell, s", (rows) => figure(rowOfMost(rows, "max_dwell_s").max_dwell_s, 1)],
  ], groupsOf(study.tables.Zones, (row) => [row.zone, row.group]),
  cut ? `The data's start, its end or a silence cut ${counted(cut, "visit")} short, so true dwell is longer.` : "");
}
