// The top of a study: its headline figures, its most dangerous movement with the reasons, and its cautions.

function showSummary(study) {
  const { summary } = study;
  const [start, end, peak] = [summary.Start, summary.End, summary["Peak hour from"]];
  const period = `${dayText(start)}, ${clockText(start)} to ${study.isOneDay ? "" : `${dayText(end)}, `}${clockText(end)}`;
  setText(element("period"), `${period} (${summary["Time zone"]})${summary.Lidars ? ` · Lidars: ${summary.Lidars}` : ""}`);

  const missing = total(study.volumes.missing, ([from, to]) => to - from) * study.volumes.seconds;
  const headlines = [
    ["Observed", durationText(summary["Observed seconds"]), missing ? `${durationText(missing)} missing` : "no gap found"],
    ["Vehicles and riders", figure(summary["Vehicles and riders that entered"]),
      study.arms.length ? "entered the site" : "trips"],
    ["People", figure(total(study.volumes.counts.people)), "trips on foot"],
    peak ? ["Peak hour", figure(summary["Peak hour volume"]),
      `from ${study.timeText(peak, false)}, factor ${figure(summary["Peak hour factor"], 2)}`] :
      ["Peak hour", NONE, "needs a whole hour of traffic"],
    ["Conflicts", figure(summary.Conflicts), `${figure(summary["Severe conflicts"])} severe`],
  ];
  element("headlines").append(...headlines.map(([name, value, more]) =>
    make("div", {}, make("dt", {}, name), make("dd", {}, value), make("dd", { className: "note" }, more))));
  element("cautions").append(...study.cautions.map((text) => make("li", {}, text)));
  element("cautions").parentNode.hidden = !study.cautions.length;
}

function showVerdict(study, onChoice) {
  const [first, second] = study.ranked;
  const heading = make("h3", {}, "Most dangerous movement");
  if (!first?.worst) {
    const why = !study.summary.Conflicts ? `No conflict was found in ${durationText(study.summary["Observed seconds"])}.` :
      "Every conflict is of road users with no known movement, or of outlines that touched. See Safety.";
    element("verdict").append(heading, make("p", { className: "answer" }, "None can be named"), make("p", {}, why));
    return;
  }
  element("verdict").className = "found";
  element("verdict").append(heading, make("p", { className: "answer" }, movementText(first)),
    make("ul", {}, ...[...reasons(study, first), ...rivals(study, first)].map((text) => make("li", {}, text))),
    make("p", { className: "doubt" }, [...doubts(first, second)].join(" ")),
    make("button", { className: "screen", onclick: () => onChoice(first) }, "Play its conflicts"));
}

function* doubts(first, second) {
  // Counts of rare events differ by chance by up to about twice the root of their sum.
  const [most, next] = [first, second].map((each) => (each ? (first.severe ? each.severe : each.conflicts - each.touches) : 0));
  if (most - next > 2 * Math.sqrt(most + next)) return;
  yield `${second?.worst ? `Its lead over ${movementText(second)},` : "Its lead"} is small enough to be chance.`;
  yield "Watch the conflicts, or observe for longer, before you act on it.";
}

function* reasons(study, movement) {
  const { conflicts, trips, severe, worst, touches } = movement;
  const rate = trips < FEW_TRIPS ? "too few trips for a rate" : `${figure(movement.conflicts_per_100_trips, 1)} per 100`;
  yield `${counted(conflicts, "conflict")} in ${counted(trips, "trip")} (${rate}). ` +
    `${severe ? figure(severe) : "None"} ${severe > 1 ? "were" : "was"} severe, with ${study.severity}.` +
    (touches ? ` In ${figure(touches)} the outlines touched, which may be a fault of the tracks.` : "");

  const otherOf = ({ parties }) => parties.find((party) => !isOn(party, movement));
  const whom = (party) => {
    if (!party) return "within the movement";
    if (party.turn) return `with ${movementText(party)}`;
    return party.class === "person" ? "with people on foot" : "with road users of no known movement";
  };
  const [usual] = groupsOf(movement.own.filter((each) => !isTouch(each)), (each) => [each.type]).sort((a, b) => b.length - a.length);
  const share = `${figure(usual.length)} of ${movement.own.length < conflicts ? "its worst " : ""}${figure(movement.own.length)}`;
  const others = [...new Set(usual.map((each) => whom(otherOf(each))))];
  const exposed = movement.conflicts_with_people_or_riders;
  const kinds = [
    usual.length > 1 && `The commonest type is ${usual[0].type}${others.length === 1 ? `, ${others[0]}` : ""} (${share}).`,
    exposed && `People or riders were in ${figure(exposed)}.`,
  ].filter(Boolean);
  if (kinds.length) yield kinds.join(" ");
  const classes = worst.parties.map((party) => classWord(party.class)).join(" and ");
  yield `The worst (${study.timeText(worst.time)}, ${classes}) was ${worst.type}, ${whom(otherOf(worst))}: ` +
    `TTC ${figure(worst.ttc_s, 2, "s")}, closing at ${figure(worst.closing_speed_kmh, 0, "km/h")}.`;
}

/** The busiest movement tends to have most conflicts, so the worst turn and the worst rate are named too. */
function* rivals(study, first) {
  const turn = study.ranked.find((each) => each.turn !== "through" && each.worst);
  if (turn && turn !== first) {
    yield `Of the turns, the worst is ${movementText(turn)}: ${counted(turn.conflicts, "conflict")} ` +
      `in ${counted(turn.trips, "trip")}, ${figure(turn.severe)} severe.`;
  }
  const apart = study.conflicts.filter((each) => each.severe && !each.parties.some((party) => party.turn)).length;
  if (apart) yield `Not ranked: ${counted(apart, "severe conflict")} between road users of no known movement.`;
  const [most] = study.ranked.filter((each) => each.trips >= FEW_TRIPS && each.worst)
    .sort((a, b) => b.conflicts_per_100_trips - a.conflicts_per_100_trips);
  if (most && most !== first) {
    yield `The highest rate on ${FEW_TRIPS} trips or more is that of ${movementText(most)}: ` +
      `${figure(most.conflicts_per_100_trips, 1)} per 100.`;
  }
}
