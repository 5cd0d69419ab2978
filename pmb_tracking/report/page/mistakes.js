// The misses and false tracks of a source: which show at a time, and stepping through them.

class MistakeList {
  constructor(labelModulus) {
    this.labelModulus = labelModulus;
    this.current = undefined;
  }

  static at({ mistakes }, time) {
    return mistakes.filter(({ shown }) => shown[0] <= time && time < shown[1]);
  }

  /** The next or the previous, which go round at the ends. Several may start at one time. */
  step({ mistakes }, time, direction) {
    const index = mistakes.indexOf(this.current);
    if (index >= 0 && this.current.span[0] === time) this.current = mistakes.at((index + direction) % mistakes.length);
    else if (direction > 0) this.current = mistakes.find(({ span }) => span[0] >= time) ?? mistakes[0];
    else this.current = mistakes.findLast(({ span }) => span[0] <= time) ?? mistakes.at(-1);
    return this.current;
  }

  show(source, time) {
    const { mistakes, mistakeCount, scores } = source;
    element("mistakes").hidden = !scores;
    if (!scores) return;
    for (const id of ["previous-mistake", "next-mistake"]) element(id).disabled = !mistakes.length;
    const now = MistakeList.at(source, time);
    const missed = now.filter(({ isMiss }) => isMiss).length;
    const all = mistakeCount > mistakes.length ? `the ${mistakes.length} longest` : mistakes.length;
    let text = mistakes.length ? `Now ${missed} missed, ${now.length - missed} false; ${mistakeCount} in the run` : "No misses or false tracks";
    if (now.includes(this.current)) {
      const { isMiss, id, kind, span } = this.current;
      const what = isMiss ? `missed ${kind} ${id}` : `false track ${id % this.labelModulus}`;
      text = `${mistakes.indexOf(this.current) + 1} of ${all}: ${what}, ${spanText(span)}`;
    }
    setText(element("mistake"), text);
  }
}
