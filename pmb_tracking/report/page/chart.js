// A chart of values over time, with both axes and a play head.

/** Round values from `low` to `high`, at most about `most` of them. */
function ticksOf(low, high, most, smallest = 0) {
  const rough = Math.max((high - low) / Math.max(most, 1), smallest, 1e-3);
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * [1, 2, 5, 10].find((factor) => factor * decade >= rough * 0.999);
  const first = Math.ceil(low / step - 1e-6);
  const count = Math.floor(high / step + 1e-6) - first + 1;
  return { step, ticks: Array.from({ length: count }, (_, i) => Number(((first + i) * step).toPrecision(10))) };
}

class Chart {
  /** The style sheet gives the margins beside the plot, so that other elements can line up with it. */
  constructor(svg) {
    this.svg = svg;
  }

  /** Draw {colour, points: [[time, value], ...], faint, dashed} lines between two times, from 0 up. */
  draw(lines, [start, end], smallestStep) {
    const { width, height } = this.svg.getBoundingClientRect();
    const style = getComputedStyle(this.svg);
    const [left, margin] = ["--left", "--right"].map((name) => parseFloat(style.getPropertyValue(name)));
    const [right, top, bottom] = [width - margin, 7, height - 19];
    const peak = lines.flatMap(({ points }) => points).reduce((most, [, value]) => Math.max(most, value), 0);
    const { step } = ticksOf(0, peak || 1, (bottom - top) / 17, smallestStep);
    const levels = Array.from({ length: Math.ceil((peak || 1) / step) + 1 }, (_, i) => Number((i * step).toPrecision(10)));
    const toY = (value) => bottom - (value / levels.at(-1)) * (bottom - top);
    this.toX = (time) => left + ((time - start) / (end - start || 1)) * (right - left);
    this.span = [start, end];

    const valueAxis = levels.flatMap((value) => [
      makeSvg("path", { class: "grid", d: `M${left} ${Math.round(toY(value)) + 0.5}H${right}` }),
      makeSvg("text", { class: "value", x: left - 6, y: toY(value) + 4 }, value),
    ]);
    const timeAxis = ticksOf(start, end, (right - left) / 46).ticks.flatMap((time) => [
      makeSvg("path", { class: "tick", d: `M${Math.round(this.toX(time)) + 0.5} ${bottom}v5` }),
      makeSvg("text", { class: "time", x: this.toX(time), y: height - 3 }, `${time} s`),
    ]);
    const paths = lines.map(({ colour, points, faint, dashed }) => {
      const d = `M${points.map(([time, value]) => `${this.toX(time).toFixed(1)} ${toY(value).toFixed(1)}`).join("L")}h0`;
      return makeSvg("path", { class: `line${faint ? " faint" : ""}${dashed ? " dashed" : ""}`, stroke: colour, d });
    });
    this.head = makeSvg("rect", { class: "head", y: 0, width: 2, height: bottom });
    this.svg.replaceChildren(...valueAxis, ...timeAxis);
    for (const node of [...paths, this.head]) this.svg.append(node);
  }

  mark(time) {
    this.head.setAttribute("x", this.toX(time) - 1);
    this.head.setAttribute("visibility", spanAt([this.span], time) ? "visible" : "hidden");
  }
}
