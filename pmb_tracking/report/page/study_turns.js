// The turning-movement diagram. Each arm lies at its bearing, and each movement is a band as wide as its count.

const [TURN_HALF, TURN_RADIUS, TURN_PIXELS, WIDEST_BAND] = [280, 160, 17, 22];
const FULL_TURN = 2 * Math.PI;

const turnOf = (angle) => ((angle % FULL_TURN) + FULL_TURN) % FULL_TURN;

/** Bearings, pushed apart until each arm has room for its counts. Their order round the junction stays. */
function spreadBearings(arms) {
  const bearings = arms.map(shapeOf).map(({ left: [x, y] }) => turnOf(Math.atan2(y, x)));
  const order = [...arms.keys()].sort((a, b) => bearings[a] - bearings[b]);
  const least = Math.min(FULL_TURN / arms.length, 1.15);
  for (let round = 0; round < 200; round++) {
    order.forEach((arm, i) => {
      const next = order[(i + 1) % order.length];
      const lack = Math.max(least - (bearings[next] - bearings[arm] + (i === order.length - 1 ? FULL_TURN : 0)), 0);
      bearings[arm] -= lack / 2;
      bearings[next] += lack / 2;
    });
  }
  return bearings;
}

/** 1 if traffic keeps to the right, and -1 if to the left: by the side of each arm on which routes come in and go out. */
function drivingSide(study) {
  const votes = study.arms.map((arm) => {
    const { middle, left: [x, y], length } = shapeOf(arm);
    const local = ([atX, atY]) => [(atX - middle[0]) * x + (atY - middle[1]) * y, (atY - middle[1]) * x - (atX - middle[0]) * y];
    const aside = (end) => {
      const found = study.routes.filter((route) => route[end] === arm.name && route.group === MOTOR).flatMap((route) => {
        const places = route.places.map(local);
        const i = places.findIndex(([out], at) => at && out > 0 !== places[at - 1][0] > 0 && out > 0 === (end === "exit"));
        if (i < 0) return [];
        const [[out0, side0], [out1, side1]] = [places[i - 1], places[i]];
        return [side0 + (side1 - side0) * out0 / (out0 - out1)].filter((side) => Math.abs(side) < length);
      });
      return total(found) / found.length;
    };
    return Math.sign(aside("entry") - aside("exit")) || 0;
  });
  return total(votes) < 0 ? -1 : 1;
}

class TurnDiagram {
  constructor(study) {
    const [bearings, side] = [spreadBearings(study.arms), drivingSide(study)];
    this.side = side;
    this.arms = study.arms.map(({ name }, i) => {
      const bearing = bearings[i];
      const gaps = bearings.filter((_, other) => other !== i).map((other) => turnOf(other - bearing));
      const gap = Math.min(...gaps.map((each) => Math.min(each, FULL_TURN - each)), Math.PI / 2);
      const [out, across] = [[Math.cos(bearing), -Math.sin(bearing)], [-side * Math.sin(bearing), -side * Math.cos(bearing)]];
      // `aside` is towards the side on which traffic comes in.
      const at = (radius, aside) => moved(moved([0, 0], out, radius), across, aside);
      return { name, bearing, out, across, at, gap, half: TURN_RADIUS * Math.tan(gap / 2) * 0.9, colour: study.armColour(name) };
    });
  }

  /** Draws {entry, exit, count} rows, or those of `onlyEntry`, and tells whether each has its count at its entry. */
  draw(counts, onlyEntry) {
    Object.assign(this, { counts, onlyEntry });
    const drawn = counts.filter((each) => each.count && each.entry === (onlyEntry ?? each.entry));
    const most = largest(drawn, (each) => each.count);
    const widest = Math.min(WIDEST_BAND, ...this.arms.map((arm) => arm.half / 4));
    const arm = (name) => this.arms.find((each) => each.name === name);
    const flows = drawn.map(({ entry, exit, count }) =>
      ({ from: arm(entry), to: arm(exit), count, width: Math.max(widest * count / most, 1.2) }));
    const marks = this.arms.flatMap((each) => this.layOut(each, flows));
    const bands = flows.sort((a, b) => a.isLabelled - b.isLabelled || b.count - a.count).map((flow) => this.band(flow));
    element("turn-diagram").setAttribute("viewBox", `${-TURN_HALF} ${-TURN_HALF} ${2 * TURN_HALF} ${2 * TURN_HALF}`);
    element("turn-diagram").replaceChildren(...this.arms.map((each) => each.road), ...bands, ...marks);
    return flows.every((flow) => flow.isLabelled);
  }

  /** Gives an arm's flows their places across it, in the order in which they cross least, and returns its marks. */
  layOut(arm, flows) {
    const round = (other) => turnOf(this.side * (other.bearing - arm.bearing)) || FULL_TURN;
    const coming = flows.filter((flow) => flow.from === arm).sort((a, b) => round(b.to) - round(a.to));
    const going = flows.filter((flow) => flow.to === arm).sort((a, b) => round(a.from) % FULL_TURN - round(b.from) % FULL_TURN);
    const [came, went] = ["entry", "exit"].map((end) => countOf(this.counts.filter((row) => row[end] === arm.name)));
    const stacked = total(going, (flow) => flow.width);
    const exitWidth = Math.min(stacked, arm.half * 0.6);

    // Counts stand upright if there is room, and else lie along the arm; then the smallest go without.
    const textRoom = textWidth(figure(largest(coming, (flow) => flow.count)), TURN_PIXELS, 600) + 9;
    const lineRoom = TURN_PIXELS + 2;
    const upright = Math.max(Math.min(textRoom / Math.abs(arm.across[0]), lineRoom / Math.abs(arm.across[1])), 24);
    const outSide = Math.max(exitWidth + 10, lineRoom + 4);
    const isUpright = total(coming, (flow) => Math.max(upright, flow.width + 4)) + 6 <= arm.half;
    const spare = this.onlyEntry ? Math.min(arm.half / coming.length, WIDEST_BAND) : 1.5;
    const slotOf = (flow) => (flow.isLabelled ? Math.max(isUpright ? upright : lineRoom, flow.width + 4) : spare);
    for (const flow of coming) flow.isLabelled = !this.onlyEntry;
    for (const flow of [...coming].sort((a, b) => a.count - b.count)) {
      if (total(coming, slotOf) + outSide + 4 > 2 * arm.half) flow.isLabelled = false;
    }
    const inSide = total(coming, slotOf) + 4;
    const divide = Math.min(arm.half - inSide, 0);
    coming.reduce((edge, flow) => (flow.start = edge + slotOf(flow) / 2) + slotOf(flow) / 2, divide + 4);
    const exit = divide - outSide / 2 - 2;
    going.reduce((edge, flow) => {
      const share = flow.width * exitWidth / stacked;
      flow.end = edge - share / 2;
      return edge - share;
    }, exit + exitWidth / 2);

    const [near, far] = [divide - outSide - 4, divide + inSide + 2];
    const corners = [[TURN_RADIUS - 14, near], [TURN_HALF - 52, near], [TURN_HALF - 52, far], [TURN_RADIUS - 14, far]];
    arm.road = makeSvg("path", { class: "leg", d: `${pathOf(corners.map((corner) => arm.at(...corner)))}z` });
    // One digit always stands upright, so that a 6 is not read as a 9.
    const count = (flow, aside, along) => this.text(figure(flow.count), arm.at(TURN_RADIUS + 42, aside),
      flow.count < 10 ? [1, 0] : along, { class: "count", fill: flow.from.colour });
    const head = [arm.at(TURN_RADIUS, exit - exitWidth / 2 - 5), arm.at(TURN_RADIUS + 14, exit),
      arm.at(TURN_RADIUS, exit + exitWidth / 2 + 5)];
    const room = Math.min(2 * (TURN_HALF - 44) * Math.tan(arm.gap / 2) - 12, 230);
    const insets = arm.out[1] > 0.2 ? [38, 17] : [17, 38];
    const [nameAt, totalAt] = insets.map((inset) => arm.at(TURN_HALF - inset, arm.half < 70 ? 0 : (near + far) / 2));
    const totals = `${figure(came)} in, ${figure(went)} out`;
    const size = Math.min(15, 15 * room / textWidth(totals, 15));
    return [
      ...coming.filter((flow) => flow.isLabelled).map((flow) => count(flow, flow.start, isUpright ? [1, 0] : arm.out)),
      ...(this.onlyEntry ? going.map((flow) => count(flow, exit, coming.length ? arm.out : [1, 0])) : []),
      going.length ? makeSvg("path", { class: "exit", d: `${pathOf(head)}z` }) : "",
      this.text(fitted(arm.name, room, TURN_PIXELS), nameAt, arm.across, { class: "name", fill: arm.colour }),
      this.text(totals, totalAt, arm.across, { class: "totals", style: `--size: ${size}px` }),
    ];
  }

  /** Centred text along a direction, never upside down. */
  text(words, at, [x, y], attributes) {
    const degrees = ((Math.atan2(y, x) * 180 / Math.PI + 460) % 180) - 100;
    return makeSvg("text", { ...attributes, transform: `translate(${at}) rotate(${degrees})` }, words);
  }

  band({ from, to, start, end, width, isLabelled }) {
    const [first, last] = [from.at(TURN_RADIUS, start), to.at(TURN_RADIUS, end)];
    const pull = Math.max(Math.hypot(first[0] - last[0], first[1] - last[1]) * 0.4, from === to ? 45 : 20);
    const bend = `C${moved(first, from.out, -pull)} ${moved(last, to.out, -pull)} ${last}`;
    const d = `M${from.at(TURN_RADIUS + 14, start)}L${first}${bend}`;
    const className = isLabelled || this.onlyEntry ? "band" : "band faint";
    return makeSvg("path", { class: className, d, stroke: from.colour, "stroke-width": width });
  }
}
