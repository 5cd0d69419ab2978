// Volumes over time. Time in which a lidar was silent is hatched, so that it cannot be read as an empty road.

const [VOLUME_LEFT, VOLUME_RIGHT] = [46, 8];
const CLOCK_STEPS = [10, 20, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, 86400]; // s
const [MISSING_COLOUR, PEAK_COLOUR] = ["#7b8591", "#e3b23c"];

class VolumeChart {
  constructor(study) {
    Object.assign(this, study.volumes, { study, node: element("volume-chart"), length: study.volumes.whole.length });
    const has = (group) => this.counts[group].some(Boolean);
    const [each, entered] = [`in each ${durationText(this.seconds)}`, study.arms.length ? " entering" : ""];
    this.panels = [
      { title: `Vehicles and riders${entered} ${each}`, groups: [MOTOR, "riders"], height: 190 },
      ...(has("people") ? [{ title: `People ${each}`, groups: ["people"], height: 80 }] : []),
    ];
    this.peak = study.summary["Peak hour from"];
    element("volume-legend").append(
      ...Object.keys(GROUP_COLOURS).filter(has)
        .map((group) => legendEntry(capital(group), BOX, GROUP_COLOURS[group], { fill: 1 })),
      this.whole.every(Boolean) ? "" : legendEntry("Not whole: the count may be short", "M9 4h8l-4 8z", themeColour("ink")),
      this.missing.length ? legendEntry("Missing: traffic not known", HATCH, MISSING_COLOUR) : "",
      this.peak ? legendEntry("Peak hour", BOX, PEAK_COLOUR, { fill: 0.25 }) : "");
    keepDrawn(this.node, () => this.draw());
    this.node.onpointermove = this.node.onpointerdown = ({ clientX }) =>
      this.read(Math.floor((clientX - this.node.getBoundingClientRect().left - VOLUME_LEFT) / this.barWidth));
    const step = (by) => () => this.read(this.chosen === undefined ? 0 : this.chosen + by);
    listenWithin(this.node, { ArrowLeft: step(-1), ArrowRight: step(1), Home: () => this.read(0),
      End: () => this.read(Infinity) });
  }

  toX(bars) {
    return VOLUME_LEFT + bars * this.barWidth;
  }

  /** A rectangle between two positions, in bars. It is wide enough to see, however short. */
  span(from, to, top, bottom, least = 2) {
    const [left, width] = [this.toX(from), Math.max((to - from) * this.barWidth, least)].map((value) => value.toFixed(2));
    return `M${left} ${top}h${width}V${bottom}H${left}z`;
  }

  draw() {
    const width = this.node.clientWidth;
    this.barWidth = (width - VOLUME_LEFT - VOLUME_RIGHT) / this.length;
    const hatch = makeSvg("pattern", { id: "hatch", width: 6, height: 6, patternUnits: "userSpaceOnUse",
      patternTransform: "rotate(45)" }, makeSvg("path", { d: "M3 0v6", stroke: MISSING_COLOUR, "stroke-width": 1.3 }));
    this.cursor = makeSvg("path", { class: "cursor screen" });
    const svg = makeSvg("svg", { width, "aria-hidden": true }, hatch, this.cursor);
    this.bottom = 0;
    for (const panel of this.panels) {
      const top = this.bottom + (this.bottom ? 54 : 42);
      this.bottom = top + panel.height * (isOnPaper() ? 0.75 : 1);
      svg.append(...this.panel(panel, top, this.bottom));
    }
    svg.append(...this.timeAxis(this.bottom));
    svg.setAttribute("height", this.bottom + 38);
    this.node.replaceChildren(svg);
  }

  panel({ title, groups }, top, bottom) {
    const sums = this.whole.map((_, i) => total(groups, (group) => this.counts[group][i]));
    const { step } = ticksOf(0, largest(sums) || 1, (bottom - top) / 32, 1);
    const ceiling = Math.ceil((largest(sums) || 1) / step) * step;
    const toY = (value) => Number((bottom - value / ceiling * (bottom - top)).toFixed(1));
    const levels = Array.from({ length: ceiling / step + 1 }, (_, i) => i * step).flatMap((value) => [
      makeSvg("path", { class: value ? "grid" : "axis", d: `M${VOLUME_LEFT} ${toY(value)}H${this.toX(this.length)}` }),
      makeSvg("text", { class: "end", x: VOLUME_LEFT - 6, y: toY(value) + 4 }, figure(value)),
    ]);
    const gap = this.barWidth > 4 ? Math.max(0.1, 0.5 - 26 / this.barWidth) : 0;
    const bars = groups.flatMap((group, layer) => [true, false].map((isWhole) => {
      const d = this.counts[group].map((count, i) => {
        const base = layer ? this.counts[groups[0]][i] : 0;
        return count && this.whole[i] === isWhole ? this.span(i + gap, i + 1 - gap, toY(base + count), toY(base), 0) : "";
      });
      return makeSvg("path", { class: isWhole ? "bars" : "bars partial", fill: GROUP_COLOURS[group], d: d.join("") });
    }));
    const flags = sums.flatMap((sum, i) => (this.whole[i] || this.isUnseen(i) ? [] :
      [makeSvg("path", { class: "flag", d: `M${this.toX(i + 0.5) - 4} ${toY(sum) - 10}h8l-4 7z` })]));
    const missing = this.missing.map(([from, to]) => this.span(from, to, top, bottom)).join("");
    return [
      makeSvg("text", { class: "title", x: 0, y: top - 22 }, title), ...this.peakMarks(groups, top, bottom), ...levels,
      missing && makeSvg("path", { class: "missing", d: missing, fill: "url(#hatch)" }), ...bars, ...flags,
    ];
  }

  /** Whether nothing can be said of a bar. */
  isUnseen(i) {
    return this.observed[i] <= this.silent && !Object.values(this.counts).some((counts) => counts[i]);
  }

  peakMarks(groups, top, bottom) {
    if (!this.peak || !groups.includes(MOTOR)) return [];
    const from = (Date.parse(this.peak) - Date.parse(this.edges[0])) / 1000 / this.seconds;
    const to = Math.min(from + 3600 / this.seconds, this.length);
    const words = `Peak hour from ${clockText(this.peak, false)}`;
    const half = textWidth(words, 11) / 2 + 4;
    const x = Math.min(Math.max(this.toX((from + to) / 2), VOLUME_LEFT + half), this.toX(this.length) - half);
    return [makeSvg("path", { class: "peak", fill: PEAK_COLOUR, d: this.span(from, to, top, bottom) }),
      makeSvg("text", { class: "middle strong", x, y: top - 5 }, words)];
  }

  /** Ticks at round times of the site's clock, with the day below the first of each day. */
  timeAxis(y) {
    const room = this.seconds < 60 ? 70 : 54;
    const step = CLOCK_STEPS.find((each) => each % this.seconds === 0 && each / this.seconds * this.barWidth >= room);
    const secondsOf = (edge) => clockText(edge).split(":").reduce((sum, part) => 60 * sum + Number(part), 0);
    const round = [...this.edges.keys()].filter((i) => secondsOf(this.edges[i]) % (step ?? 86400) === 0);
    let [lastX, lastDay] = [-Infinity, ""];
    return (round.length > 1 ? round : [...this.edges.keys()]).flatMap((i) => {
      const [x, day] = [this.toX(i), dayText(this.edges[i], true)];
      if (x - lastX < room - 1) return [];
      const words = [clockText(this.edges[i], this.seconds < 60), ...(day === lastDay ? [] : [day])];
      [lastX, lastDay] = [x, day];
      const className = x > this.toX(this.length) - 20 ? "end" : "middle";
      return [makeSvg("path", { class: "axis", d: `M${x} ${y}v5` }),
        ...words.map((text, row) => makeSvg("text", { class: className, x, y: y + 18 + 14 * row }, text))];
    });
  }

  read(index) {
    const i = (this.chosen = Math.min(Math.max(index, 0), this.length - 1));
    this.cursor.setAttribute("d", this.span(i, i + 1, 42, this.bottom));
    const withSeconds = this.seconds < 60;
    const time = `${this.study.timeText(this.edges[i], withSeconds)} to ${clockText(this.edges[i + 1], withSeconds)}`;
    const counts = [counted(this.counts[MOTOR][i], "motor vehicle"), counted(this.counts.riders[i], "rider"),
      counted(this.counts.people[i], "person", "people")].join(", ");
    const part = this.whole[i] ? "" : ` Not whole: ${durationText(this.observed[i])} of ${durationText(this.seconds)} observed.`;
    const reading = this.isUnseen(i) ? "missing. The traffic is not known." : `${counts}.${part}`;
    setText(element("volume-reading"), `${time}: ${reading}`);
  }
}
