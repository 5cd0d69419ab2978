// How much of each arm was in view, and the time that is missing.

const MOST_SILENCES = 20;

function showCoverage(study) {
  const { Arms: arms, Missing: silences } = study.tables;
  const farthest = largest(arms, (row) => Math.max(row.approach_in_view_m, row.exit_in_view_m));
  const view = (key) => (row) => withBar(figure(row[key]), row[key] / farthest);
  const hasShares = arms.some((row) => row.approach_detected_share !== null || row.exit_detected_share !== null);
  showTable("arm-table", "The part of each arm that was in view", [
    ["Arm", (row) => armLabel(study, row.arm)],
    ["Entered", (row) => figure(row.entered)],
    ["Left", (row) => figure(row.left)],
    ["Broken trips", (row) => percent(row.broken_share, 1)],
    ["Approach in view, m", view("approach_in_view_m")],
    ["Exit in view, m", view("exit_in_view_m")],
    ...(hasShares ? [
      ["Detected on approach", (row) => percent(row.approach_detected_share)],
      ["Detected on exit", (row) => percent(row.exit_detected_share)],
    ] : []),
  ], arms, "In view: half of the motor vehicles were tracked at least this far from the arm's line. " +
    `${hasShares ? "Detected: the share of a track that was seen, and not filled in. " : ""}` +
    "Entered and left include trips whose other arm is unknown.");

  const longest = new Set([...silences].sort((a, b) => b.seconds - a.seconds).slice(0, MOST_SILENCES));
  const some = longest.size < silences.length ?
    ` These are the longest ${longest.size} of ${figure(silences.length)}; study.xlsx has them all.` : "";
  showTable("missing-table", "Missing time", [
    ["Silent lidar", (row) => row.silent_lidar],
    ["From", (row) => study.timeText(row.start)],
    ["To", (row) => study.timeText(row.end)],
    ["Length", (row) => durationText(row.seconds)],
  ], silences.filter((row) => longest.has(row)), `Traffic in this time is not known.${some}`);
  if (!silences.length) element("missing-table").after(note("No missing time was found."));
}
