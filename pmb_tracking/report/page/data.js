// Unpacks what page_data.py wrote, and looks things up in it by time.

async function loadReplay() {
  const bytes = Uint8Array.from(atob(element("data").textContent), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  const replay = await new Response(stream).json();
  for (const source of replay.sources) {
    source.colour ??= themeColour("moving");
    source.frames = source.frames.map(([time, rows]) => [time, rows.map((row) => unpackTrack(time, row))]);
    source.histories = new Map();
    for (const track of source.frames.flatMap(([, tracks]) => tracks)) {
      if (!source.histories.has(track.id)) source.histories.set(track.id, []);
      source.histories.get(track.id).push(track);
    }
  }
  return replay;
}

function unpackTrack(time, row) {
  const [id, objectClass, stationary, x, y, major, minor, angle, vx, vy, yaw, ...rest] = row;
  const [length, width, height, existence, centimetres] = rest;
  const speed = Math.hypot(vx, vy);
  return {
    time, id, objectClass, stationary, x, y, major, minor, angle, vx, vy, speed, yaw,
    length, width, height, existence, centimetres,
  };
}

/** A track's outline as [x, y] points on the map. */
function outlineOf({ x, y, centimetres }) {
  const points = [];
  for (let i = 0; i < centimetres.length; i += 2) {
    points.push([x + centimetres[i] / 100, y + centimetres[i + 1] / 100]);
  }
  return points;
}

/** Index of the last of the [time, ...] frames that is not after `time`, or -1. */
function indexAt(frames, time) {
  let [low, high] = [0, frames.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (frames[middle][0] <= time) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

/** The frame nearest to `time`, unless it is more than `stale` seconds away. */
function nearestFrame(frames, time, stale) {
  const index = indexAt(frames, time);
  const [before, after] = [frames[index], frames[index + 1]];
  const frame = before && (!after || time - before[0] <= after[0] - time) ? before : after;
  return frame && Math.abs(frame[0] - time) <= stale ? frame : undefined;
}

/** The corners of each true box, moved to `time` so that a lag is not mistaken for an error. */
function truthAt({ truth, stale }, time) {
  const frame = nearestFrame(truth, time, stale);
  if (!frame) return [];
  const other = truth[indexAt(truth, time) + (frame[0] <= time ? 1 : 0)] ?? frame;
  const share = other === frame ? 0 : (time - frame[0]) / (other[0] - frame[0]);
  const others = new Map(other[1].map((row) => [row[0], row]));
  return frame[1].map(([id, x, y, yaw, length, width]) => {
    const [, toX, toY] = others.get(id) ?? [id, x, y];
    const [cos, sin] = [Math.cos(yaw) / 2, Math.sin(yaw) / 2];
    return [[1, 1], [-1, 1], [-1, -1], [1, -1]].map(([along, across]) => [
      x + share * (toX - x) + along * length * cos - across * width * sin,
      y + share * (toY - y) + along * length * sin + across * width * cos,
    ]);
  });
}
