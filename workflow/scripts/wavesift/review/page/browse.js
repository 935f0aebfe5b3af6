// Browse: the night page by page, with the detections drawn in to be corrected.

import { get, post } from "./api.js";
import { byId, element, say } from "./dom.js";
import { showNight } from "./hypnogram.js";
import { perform } from "./keys.js";
import * as marking from "./marking.js";
import { about, showSaved, showScreen, showWarnings, wave } from "./screen.js";
import { toggleWhy } from "./why.js";
import { counted } from "./words.js";

let state = null;

const spansOf = (pairs, kind) =>
  pairs.map(([start, stop]) => ({ onset: start, duration: stop - start, kind }));

function show(next) {
  state = next;
  const { view, number, page, night } = state;
  sessionStorage.setItem("browse", JSON.stringify([view.recording, number]));
  byId("recordings").value = view.recording;
  byId("reference-key").hidden = !night.has_reference;
  const total = night.counts.reduce((sum, count) => sum + count, 0);
  const note = state.kept
    ? " · this page is kept for Check"
    : state.scored
      ? " · ✓ this page is fully scored"
      : "";
  showScreen({
    title: `Page ${number + 1} of ${night.counts.length}`,
    place: `${counted(total, "event")} in this recording${note}`,
    view,
    page,
  });
  showWarnings(state.warnings);
  showNight(night, page, (time) => {
    perform({ run: () => goTo(view.recording, Math.floor(time / night.page_seconds)) });
  });
  if (state.kept)
    say("This page is kept for Check, so it shows no detections and teaches nothing.");
  marking.startMarking(
    state.kept
      ? null
      : {
          fixed: [
            ...spansOf(state.found_artifacts, "artifact"),
            ...spansOf(state.reference, "reference"),
          ],
          editable: [...spansOf(state.artifacts, "artifact"), ...state.events],
          takesArtifacts: true,
          add: (span, kind) => edit(kind, span, kind === "yes" ? wave : kind),
          move: (old, span) =>
            edit(old.kind === "artifact" ? "artifact" : "yes", span, "new bounds", old),
        },
  );
}

async function goTo(recording, number) {
  show(await get("page", { recording, number }));
}

async function edit(answer, span, description, replaces = null) {
  const { view, number, revision } = state;
  const place = { recording: view.recording, number, revision };
  show(await post("edit", { ...place, ...span, answer, replaces }));
  if (answer !== "scored") marking.select(marking.spanAt(span.onset + span.duration / 2));
  showSaved(`Saved: ${description}`);
}

function withSelected(run) {
  const span = marking.selected();
  return span ? run(span) : say("First choose an event: click it, or press . for the next one.");
}

const confirm = (span) => span.kind !== "artifact" && edit("yes", span, "confirmed");
const reject = (span) =>
  span.kind === "artifact"
    ? edit("no-artifact", span, "no artifact")
    : edit("no", span, "rejected");

function toggleScored() {
  const [start, stop] = state.page;
  const span = { onset: start, duration: stop - start };
  return state.scored
    ? edit("not-scored", span, "page not fully scored")
    : edit("scored", span, "page fully scored");
}

async function nextEvent(direction) {
  if (marking.selectNeighbour(direction)) return;
  const { view, number, night } = state;
  const beyond = (count, i) => count && direction * (i - number) > 0;
  const next = direction > 0 ? night.counts.findIndex(beyond) : night.counts.findLastIndex(beyond);
  if (next < 0) return say("There is no further event in this recording.");
  await goTo(view.recording, next);
  marking.selectNeighbour(direction);
}

function nextRecording(direction) {
  const count = about.recordings.length;
  // The list moves on even if that recording cannot be read, so that it can be passed.
  const list = byId("recordings");
  list.selectedIndex = (list.selectedIndex + direction + count) % count;
  return goTo(list.selectedIndex, 0);
}

async function undo() {
  const { undone } = await post("undo", { mode: "browse" });
  if (!undone) return say("This tab has no correction to undo.");
  await goTo(undone.recording, undone.number);
  showSaved("Undone");
}

const turning = (keys, label, pages, unlisted = false) => ({
  keys,
  label,
  unlisted,
  repeats: true,
  run: () => goTo(state.view.recording, state.number + pages),
});

byId("recordings").append(
  ...about.recordings.map(({ name }, value) => element("option", { value }, name)),
);
byId("recordings").onchange = ({ target }) => {
  target.blur(); // the arrow keys turn pages
  perform({ run: () => goTo(target.value, 0) });
};

export const browse = {
  name: "browse",
  label: "Browse",
  advice:
    "Click an event to choose it, and drag its edge to move a bound. Drag over a missed wave to " +
    "add it, or over an artifact with Shift held. Declare a page fully scored once every event " +
    "on it is right and none is missing. Click the hypnogram to jump. All of it teaches the model.",
  open() {
    const [recording, number] = JSON.parse(sessionStorage.getItem("browse")) ?? [];
    return recording < about.recordings.length ? goTo(recording, number) : goTo(about.first, 0);
  },
  actions: [
    turning(["ArrowLeft"], "Back", -1),
    turning(["ArrowRight"], "Forward", 1),
    turning(["PageUp"], "Ten pages back", -10, true),
    turning(["PageDown"], "Ten pages forward", 10, true),
    { keys: [","], label: "Previous event", unlisted: true, run: () => nextEvent(-1) },
    { keys: ["."], label: "Next event", run: () => nextEvent(1) },
    { keys: ["["], label: "Previous recording", unlisted: true, run: () => nextRecording(-1) },
    { keys: ["]"], label: "Next recording", unlisted: true, run: () => nextRecording(1) },
    { keys: ["y"], label: "Confirm", judges: true, run: () => withSelected(confirm) },
    {
      keys: ["n", "Delete", "Backspace"],
      label: "Reject",
      judges: true,
      run: () => withSelected(reject),
    },
    ...marking.cursorActions,
    {
      keys: ["a"],
      label: "Artifact",
      help: "drag with Shift held, or press a at each end",
      run: () => marking.markAtCursor("artifact"),
    },
    { keys: ["f"], label: "Page fully scored", judges: true, run: toggleScored },
    { keys: ["u"], label: "Undo", run: undo },
    {
      keys: ["w"],
      label: "Why",
      help: "the event's score and its parts",
      run: () =>
        withSelected((span) =>
          toggleWhy(state.view.recording, span.peak_time ?? span.onset + span.duration / 2),
        ),
    },
  ],
};
