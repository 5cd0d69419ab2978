// A study's figures, times and names as words.

const NONE = "–";
const MOTOR = "motor vehicles";
const FEW_TRIPS = 30; // a rate or a percentile of fewer is marked
const MONTHS = "January February March April May June July August September October November December".split(" ");
const CLASS_WORDS = { two_wheeler: "rider", unknown: "unclassified" };

const total = (items, valueOf = (value) => value) => items.reduce((sum, item) => sum + (valueOf(item) ?? 0), 0);
const countOf = (rows) => total(rows, (row) => row.count);
const largest = (items, valueOf = (value) => value) => items.reduce((most, item) => Math.max(most, valueOf(item) ?? 0), 0);
const distinct = (items) => [...new Set(items)];
const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
const classWord = (name) => CLASS_WORDS[name] ?? name;

/** The items by their key, in the order in which the keys first appear. */
function groupsOf(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = JSON.stringify(keyOf(item));
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(item);
  }
  return [...groups.values()];
}

/** What is not known is a dash, and never a zero. */
function figure(value, decimals = 0, unit = "") {
  if (!Number.isFinite(value)) return NONE;
  const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
  return value.toLocaleString("en-GB", digits) + (unit && `\u00a0${unit}`);
}

function percent(share, decimals = 0) {
  return Number.isFinite(share) ? `${figure(100 * share, decimals)}%` : NONE;
}

function counted(number, one, many = `${one}s`) {
  return `${figure(number)} ${number === 1 ? one : many}`;
}

function durationText(seconds) {
  const [minutes, rest] = [Math.floor(Math.round(seconds) / 60), Math.round(seconds) % 60];
  const parts = minutes >= 60 ? [[Math.floor(minutes / 60), "h"], [minutes % 60, "min"]] : [[minutes, "min"], [rest, "s"]];
  return parts.filter(([value]) => value).map((part) => part.join("\u00a0")).join(" ") || `${seconds.toFixed(1)}\u00a0s`;
}

// Times are cut from their text, as a Date would show them in the reader's zone.
function clockText(time, withSeconds = true) {
  return time.slice(11, withSeconds ? 19 : 16);
}

function dayText(time, isShort = false) {
  const [year, month, day] = time.slice(0, 10).split("-").map(Number);
  return isShort ? `${day}\u00a0${MONTHS[month - 1].slice(0, 3)}` : `${day} ${MONTHS[month - 1]} ${year}`;
}

/** Long names tend to differ at an end, so the middle goes. */
function shortened(name, most = 36) {
  const letters = [...name];
  if (letters.length <= most) return name;
  const tail = Math.floor((most - 1) / 3);
  return `${letters.slice(0, most - 1 - tail).join("")}…${letters.slice(letters.length - tail).join("")}`;
}

/** An arrow in place of "to" would point the wrong way between names that are written from the right. */
function movementText({ entry, exit, turn }) {
  if (turn) return `${shortened(entry)} to ${shortened(exit)}, ${turn.replace("u-", "U-")}`;
  if (entry) return `from ${shortened(entry)}, exit not seen`;
  return exit ? `to ${shortened(exit)}, entry not seen` : "";
}

function partyText(party) {
  return [capital(classWord(party.class)), movementText(party)].filter(Boolean).join(", ");
}
