// Unpacks what page_data.py wrote, and looks things up in it by time.

const SHORTEST_EDGE_GAP = 0.15; // s; streams that start or end this near to each other do so together

function unpackReplay(replay) {
  for (const source of replay.sources) {
    source.frames = source.frames.map(([time, rows]) => [time, rows.map((row) => unpackTrack(time, row))]);
    source.histories = new Map();
    source.frames.forEach(([time, tracks], index) => {
      const [before] = source.frames[index - 1] ?? [];
      const followsOn = spanAt(source.spans, before) === spanAt(source.spans, time);
      for (const track of tracks) {
        if (!source.histories.has(track.id)) source.histories.set(track.id, []);
        const history = source.histories.get(track.id);
        track.previous = followsOn && history.at(-1)?.time === before ? history.at(-1) : undefined;
        history.push(track);
      }
    });
  }
  for (const stream of [...replay.sources, ...replay.sensors]) stream.gaps = gapsOf(stream.spans, replay.duration);
  return replay;
}

function unpackTrack(time, row) {
  const [id, objectClass, stationary, x, y, major, minor, angle, vx, vy, yaw, ...rest] = row;
  const [length, width, height, existence, centimetres, flags] = rest;
  const speed = Math.hypot(vx, vy);
  const [headingKnown, smoothed, filledIn] = [1, 2, 4].map((bit) => Boolean(flags & bit));
  return {
    time, id, objectClass, stationary, x, y, major, minor, angle, vx, vy, speed, yaw,
    length, width, height, existence, centimetres, headingKnown, smoothed, filledIn,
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

/** A track's states as unbroken {states, dashed} runs. Those that lead through filled-in states are dashed. */
function runsOf(history) {
  const runs = [];
  for (const state of history) {
    const dashed = state.filledIn || Boolean(state.previous?.filledIn);
    if (state.previous && runs.at(-1)?.dashed === dashed) runs.at(-1).states.push(state);
    else runs.push({ dashed, states: state.previous ? [state.previous, state] : [state] });
  }
  return runs;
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

/** The one of the ordered [start, end] spans that holds `time`, if any. */
function spanAt(spans, time) {
  const span = spans[indexAt(spans, time)];
  return span && time <= span[1] ? span : undefined;
}

/** The [start, end] times between a stream's spans, and before and after them. */
function gapsOf(spans, duration) {
  const ends = [0, ...spans.flat(), duration];
  const gaps = Array.from({ length: spans.length + 1 }, (_, i) => ends.slice(2 * i, 2 * i + 2));
  return gaps.filter(([start, end], i) => end - start > (i % spans.length ? 0 : SHORTEST_EDGE_GAP));
}

/** The frame nearest to `near`; none if the stream was silent at `time`, and never one from across a gap. */
function frameAt(frames, spans, time, near = time) {
  const span = spanAt(spans, time);
  if (!span) return undefined;
  const target = Math.min(Math.max(near, span[0]), span[1]);
  const index = indexAt(frames, target);
  const [first, second] = [frames[index], frames[index + 1]].filter((frame) => frame && spanAt([span], frame[0]));
  return second && second[0] - target < target - first[0] ? second : first;
}

/** Each true box, moved to `near` so that a lag is not mistaken for an error. */
function truthAt({ frames, spans }, time, near) {
  const frame = frameAt(frames, spans, time);
  if (!frame) return [];
  const next = frames[indexAt(frames, frame[0]) + (frame[0] <= near ? 1 : -1)];
  const other = next && spanAt(spans, next[0]) === spanAt(spans, time) ? next : frame;
  const share = other === frame ? 0 : Math.min((near - frame[0]) / (other[0] - frame[0]), 1);
  const others = new Map(other[1].map((row) => [row[0], row]));
  return frame[1].map(([id, fromX, fromY, yaw, length, width]) => {
    const [, toX, toY] = others.get(id) ?? [id, fromX, fromY];
    const [x, y] = [fromX + share * (toX - fromX), fromY + share * (toY - fromY)];
    const [cos, sin] = [Math.cos(yaw) / 2, Math.sin(yaw) / 2];
    const corners = [[1, 1], [-1, 1], [-1, -1], [1, -1]].map(([along, across]) => [
      x + along * length * cos - across * width * sin,
      y + along * length * sin + across * width * cos,
    ]);
    return { id, x, y, length, width, corners };
  });
}

/** "1.2 to 3.4 s", or "1.2 s" if both ends read the same. */
function spanText(span) {
  return `${[...new Set(span.map((time) => Math.max(time, 0).toFixed(1)))].join(" to ")} s`;
}
