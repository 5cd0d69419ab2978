// The keyboard. A page's keys work whatever was clicked last.

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
const PAN_PIXELS = 60;

/** `actions` has a function for each key: letters in lower case, and "Shift+ArrowUp" apart from "ArrowUp". */
function listenToKeys(actions, onChange) {
  let tabbed = false; // only a control that was reached by Tab keeps the keys that work it
  addEventListener("pointerdown", () => (tabbed = false), true);
  const actionOf = ({ key, target, shiftKey, ctrlKey, metaKey, altKey }) => {
    const isOwn = (key === " " && target.matches("button, select, summary, [type=checkbox]")) ||
      (ARROWS[key]?.[1] && !shiftKey && target.matches("select"));
    if (ctrlKey || metaKey || altKey || (tabbed && isOwn)) return undefined;
    const name = key.length === 1 ? key.toLowerCase() : key;
    return (shiftKey && actions[`Shift+${name}`]) || actions[name];
  };
  addEventListener("keydown", (event) => {
    tabbed ||= event.key === "Tab";
    const action = actionOf(event);
    if (!action) return;
    event.preventDefault();
    action();
    onChange();
  });
  // Space clicks a button as it is let go.
  addEventListener("keyup", (event) => actionOf(event) && event.preventDefault());
}

/** The keys that both pages have. `pan` gets pixels to the right and up. */
function cameraKeys(pan) {
  const press = (id) => () => element(id).click();
  const pans = Object.entries(ARROWS).map(([key, [x, y]]) => [`Shift+${key}`, () => pan(x * PAN_PIXELS, y * PAN_PIXELS)]);
  return { "+": press("zoom-in"), "=": press("zoom-in"), "-": press("zoom-out"), f: press("fit"), ...Object.fromEntries(pans) };
}
