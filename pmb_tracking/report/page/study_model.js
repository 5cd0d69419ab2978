// What the parts of a study's page ask of its data.

const ARM_COLOURS = [
  "#2563a8", "#c2570c", "#15806b", "#8b4bab", "#a3780a", "#be3a6b",
  "#0e7f9e", "#5c7c1c", "#7a5540", "#4f4fc4", "#b03030", "#55626f",
];
const GROUP_COLOURS = { [MOTOR]: "#2f5f94", riders: "#12957a", people: "#d98416" };

const isTouch = (conflict) => conflict.ttc_s === 0;
const isOn = (party, movement) => party.entry === movement.entry && party.exit === movement.exit;
const takesPart = (movement, conflict) => conflict.parties.some((party) => isOn(party, movement));

class Study {
  constructor(data) {
    Object.assign(this, data);
    this.summary = Object.fromEntries(data.tables.Summary.map((row) => [row.figure, row.value]));
    this.isOneDay = dayText(this.summary.Start) === dayText(this.summary.End);
    this.conflicts = data.conflicts.map((each) => this.withParties(each));
    this.movements = data.tables.Movements.map((row) => {
      const own = this.conflicts.filter((conflict) => takesPart(row, conflict));
      return { ...row, own, severe: row.severe_conflicts, worst: own.find((each) => !isTouch(each)) };
    });
    this.ranked = [...this.movements].sort((a, b) => b.severe - a.severe ||
      (b.conflicts - b.touches) - (a.conflicts - a.touches) || b.conflicts_per_100_trips - a.conflicts_per_100_trips);
  }

  withParties(conflict) {
    const party = (which) => Object.fromEntries(
      ["id", "class", "entry", "exit", "turn", "speed_kmh"].map((name) => [name, conflict[`${which}_${name}`]]));
    const place = [conflict.x - this.origin[0], conflict.y - this.origin[1]];
    return { ...conflict, place, parties: [party("first"), party("second")] };
  }

  armColour(name) {
    return ARM_COLOURS[this.arms.findIndex((arm) => arm.name === name) % ARM_COLOURS.length];
  }

  /** With its day, if the study has more than one. */
  timeText(time, withSeconds = true) {
    return (this.isOneDay ? "" : `${dayText(time, true)} `) + clockText(time, withSeconds);
  }

  /** The rows of `totals` of one kind. */
  counts(kind) {
    return this.totals.filter((row) => row.kind === kind);
  }
}

/** A line's middle, its length, and the unit vector to its left, which for an arm points away from the junction. */
function shapeOf({ ends: [[x0, y0], [x1, y1]] }) {
  const length = Math.hypot(x1 - x0, y1 - y0);
  return { middle: [(x0 + x1) / 2, (y0 + y1) / 2], length, left: [(y0 - y1) / length, (x1 - x0) / length] };
}

function moved([x, y], [alongX, alongY], distance) {
  return [x + alongX * distance, y + alongY * distance];
}

function pathOf(points, decimals = 1) {
  return `M${points.map(([x, y]) => `${x.toFixed(decimals)} ${y.toFixed(decimals)}`).join("L")}`;
}
