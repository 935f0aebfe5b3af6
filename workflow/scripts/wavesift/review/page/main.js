// The modes, and the keys that work in all of them.

import { browse } from "./browse.js";
import { chooseChannels } from "./channels.js";
import { check } from "./check.js";
import { changeGain, display, setDisplay } from "./display.js";
import { byId, element, openDialog } from "./dom.js";
import { chooseExport } from "./export.js";
import { bind, button, keyCap, perform } from "./keys.js";
import { startMarking } from "./marking.js";
import { showSaved } from "./screen.js";
import { teach } from "./teach.js";

const MODES = [teach, browse, check];
let mode = teach;

const switches = MODES.map((one, i) => ({
  keys: [String(i + 1)],
  label: one.label,
  run: () => enter(one),
}));

const tools = [
  { keys: ["ArrowUp", "+", "="], label: "Larger", help: "more gain", run: () => changeGain(1) },
  { keys: ["ArrowDown", "-"], label: "Smaller", help: "less gain", run: () => changeGain(-1) },
  {
    keys: ["i"],
    label: "Invert",
    help: "negative up, or down",
    run: () => setDisplay({ negativeUp: !display.negativeUp }),
  },
  { keys: ["c"], label: "Channels", help: "such as the EOG", run: chooseChannels },
  { keys: ["e"], label: "Export", run: chooseExport },
  { keys: ["?", "h"], label: "Help", run: showHelp },
];

function showHelp() {
  const line = (action) =>
    element("p", {}, keyCap(action), [action.label, action.help].filter(Boolean).join(": "));
  const lines = [...mode.actions, ...switches, ...tools].map(line);
  openDialog(
    mode.label,
    element("p", {}, mode.advice),
    element("div", { className: "columns" }, ...lines),
  );
}

function showControls() {
  document.body.dataset.mode = mode.name;
  byId("actions").replaceChildren(...mode.actions.filter((one) => !one.unlisted).map(button));
  MODES.forEach((one, i) => {
    byId("modes").children[i].ariaCurrent = one === mode;
  });
  bind([...mode.actions, ...switches, ...tools], mode.open);
}

/** The mode changes only once its screen is there, so that keys and screen always agree. */
async function enter(next) {
  await next.open();
  mode = next;
  if (mode === teach) startMarking(null);
  showSaved("");
  showControls();
}

byId("modes").append(...switches.map(button));
byId("tools").append(...tools.map(button));
showControls();
perform(switches[0]);
