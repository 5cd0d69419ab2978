// Making and finding elements. Names come from users' files, so they enter a page only as text nodes.

function element(id) {
  return document.getElementById(id);
}

function themeColour(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
}

function make(tag, { colour, ...properties }, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  if (colour) node.style.setProperty("--colour", colour);
  node.append(...children);
  return node;
}

function makeSvg(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

/** A checkbox that puts `member` in a set or takes it out. */
function makeSwitch(label, colour, set, member, onChange) {
  const onchange = ({ target }) => {
    if (target.checked) set.add(member);
    else set.delete(member);
    onChange();
  };
  return make("label", { colour }, make("input", { type: "checkbox", checked: set.has(member), onchange }), label);
}

/** Leaves text that is already right alone, so that it can be selected and is not read out again. */
function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

/** Unpacks what html_file.py put into the page, and starts `Page` on it. */
async function startPage(Page) {
  try {
    const bytes = Uint8Array.from(atob(element("data").textContent), (letter) => letter.charCodeAt(0));
    const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
    new Page(await new Response(stream).json());
    element("notice").hidden = true;
  } catch (error) {
    element("notice").textContent =
      `This cannot be shown (${error.message}). It needs a whole file and a browser from 2023 or later.`;
  }
}
