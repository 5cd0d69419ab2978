// Tables, choices and figures, as every section of a study makes them.

const redrawers = [];
const ruler = document.createElement("canvas").getContext("2d");

function textWidth(text, pixels, weight = 400) {
  ruler.font = `${weight} ${pixels}px system-ui, sans-serif`;
  return ruler.measureText(text).width;
}

/** The name, shortened until it is no wider than `room`. */
function fitted(name, room, pixels) {
  let most = 40;
  while (most > 3 && textWidth(shortened(name, most), pixels, 600) > room) most--;
  return shortened(name, most);
}

/** Figures are drawn in pixels, so that text keeps its size. That takes a new drawing for each width, and for paper. */
function keepDrawn(node, draw) {
  let width;
  redrawers.push(draw);
  new ResizeObserver(() => {
    if (width !== node.clientWidth) draw();
    width = node.clientWidth;
  }).observe(node);
}

const isOnPaper = () => document.documentElement.classList.contains("paper");

/** The class gives the figures their size on paper while scripts can still measure it. */
function listenToPrinting() {
  for (const type of ["beforeprint", "afterprint"]) {
    addEventListener(type, () => {
      document.documentElement.classList.toggle("paper", type === "beforeprint");
      for (const draw of redrawers) draw();
    });
  }
}

/** Keys that work only while the focus is in `node`, so that the rest of the page scrolls as usual. */
function listenWithin(node, actions) {
  node.addEventListener("keydown", (event) => {
    const action = actions[event.key.length === 1 ? event.key.toLowerCase() : event.key];
    if (!action || event.ctrlKey || event.metaKey || event.altKey || event.target.matches("select")) return;
    event.preventDefault();
    action();
  });
}

/** Fills a select from [words, value] pairs. Returns a function that gives the chosen value. */
function fillChoice(id, options, onchange) {
  const select = Object.assign(element(id), { onchange });
  select.replaceChildren(...options.map(([words]) => make("option", {}, words)));
  select.parentNode.hidden = options.length < 2;
  return () => options[select.selectedIndex]?.[1];
}

const note = (...words) => make("p", { className: "note" }, ...words);

function armLabel(study, name, words = name) {
  return make("span", { className: "arm", colour: study.armColour(name) }, words);
}

/** A figure with a bar of its share of the column's largest. */
function withBar(words, share, className = "") {
  const node = make("span", { className: `bar ${className}` }, words);
  node.style.setProperty("--share", share || 0);
  return node;
}

/**
 * A titled table. A column is [heading, function from a row to its cell, class], and the first one heads its row.
 * A cell is text, a node, or a list of those.
 */
function tableOf(title, columns, rows, footnote = "") {
  const cell = (tag, content, className = "", scope = "") => make(tag, { className, scope }, ...[content].flat());
  const line = (row) => make("tr", {}, ...columns.map(([, contentOf, className], i) =>
    (i ? cell("td", contentOf(row), className) : cell("th", contentOf(row), className ?? "name", "row"))));
  const head = columns.map(([heading, , className], i) => cell("th", heading, className ?? (i ? "" : "name"), "col"));
  const table = make("table", {}, make("thead", {}, make("tr", {}, ...head)), make("tbody", {}, ...rows.map(line)));
  table.setAttribute("aria-label", title);
  return make("div", { className: "table" },
    make("h3", {}, title), make("div", { className: "wide" }, table), footnote ? note(footnote) : "");
}

/** Puts a table into its place, or hides the place if it has no rows. */
function showTable(id, title, columns, rows, footnote) {
  element(id).hidden = !rows.length;
  element(id).replaceChildren(rows.length ? tableOf(title, columns, rows, footnote) : "");
}

/** A column for each class among rows of `totals`. `rowsOf` gives those of one line of the table. */
function classColumns(all, rowsOf) {
  const found = distinct(all.map((row) => row.object_class)).filter(Boolean).sort();
  const count = (line, name) => countOf(rowsOf(line).filter((row) => row.object_class === name));
  return found.map((name) => [capital(classWord(name)), (line) => figure(count(line, name))]);
}
