// A small chart of values over time, with a play head.

/** Draw each {colour, points: [[time, value], ...], faint} series between two times, from 0 up. */
function drawChart(canvas, series, [start, end], now) {
  const context = freshContext(canvas);
  const { clientWidth: width, clientHeight: height } = canvas;
  const peak = series.flatMap(({ points }) => points).reduce((most, [, value]) => Math.max(most, value), 0);
  const decade = 10 ** Math.floor(Math.log10(peak || 1));
  const top = Number((Math.ceil((peak || 1) / decade) * decade).toPrecision(2));
  const toX = (time) => ((time - start) / (end - start || 1)) * width;
  const toY = (value) => height - 1 - (value / top) * (height - 3);

  context.fillStyle = themeColour("line");
  for (const level of [0, top]) context.fillRect(0, Math.round(toY(level)), width, 1);
  for (const { colour, points, faint } of series.filter(({ points }) => points.length)) {
    const line = new Path2D();
    for (const [time, value] of points) line.lineTo(toX(time), toY(value));
    Object.assign(context, { strokeStyle: colour, fillStyle: colour, lineWidth: faint ? 1 : 1.6 });
    context.globalAlpha = faint ? 0.55 : 1;
    context.stroke(line);
    line.lineTo(toX(points.at(-1)[0]), height);
    line.lineTo(toX(points[0][0]), height);
    context.globalAlpha = faint ? 0 : 0.12;
    context.fill(line);
  }
  Object.assign(context, { globalAlpha: 1, fillStyle: themeColour("ink"), strokeStyle: themeColour("panel") });
  if (start <= now && now <= end) context.fillRect(Math.min(toX(now), width - 2), 0, 2, height);
  Object.assign(context, { fillStyle: themeColour("muted"), lineWidth: 3 });
  context.strokeText(top, 5, 14);
  context.fillText(top, 5, 14);
}
