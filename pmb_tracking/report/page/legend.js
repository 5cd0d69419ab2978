// The parts of a legend.

const BOX = "M3 3h20v10h-20z";
const DOTS = "M4 9h0M8 5h0M11 11h0M15 6h0M19 10h0M22 5h0";
const RING = "M6 8a7 7 0 1 0 14 0a7 7 0 1 0 -14 0";
const HATCH = "M3 12l8 -8M9 12l8 -8M15 12l8 -8";
const DIAMOND = "M13 2l6 6l-6 6l-6 -6z";

/** One entry: a path of 26 by 16 pixels in a colour, and its meaning. */
function legendEntry(words, d, colour, { fill = 0, width = 1.5, dashes = [] } = {}) {
  const style = { stroke: colour, fill: colour, "fill-opacity": fill, "stroke-width": width, "stroke-dasharray": dashes.join(" ") };
  return make("li", {}, makeSvg("svg", { viewBox: "0 0 26 16", "aria-hidden": true }, makeSvg("path", { d, ...style })), make("span", {}, words));
}
