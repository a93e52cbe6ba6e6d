// Aligning and matching the projectors: the chosen channel's pins, its sliders, undo and saving.

import { ask, box, button, el, field, heading, rebuilt, send, slider, text, title, toast, toggle } from "./dom.js";
import { aim, channel, chosenCrossing, nudge, unpin } from "./raster.js";
import { state } from "./state.js";

/** @import { Channel, Point } from "./state.js" */

/** @type {Record<string, Point>} */
const NUDGES = { "←": [-0.5, 0], "↑": [0, -0.5], "↓": [0, 0.5], "→": [0.5, 0] };

/** The channel whose sliders are shown. Colours are matched on the blended picture, with no channel aimed at. */
let picked = "";

const current = () => channel() ?? state.channels.find(({ name }) => name === picked) ?? state.channels[0];

function residual() {
  const { crossings, residual } = current();
  const pins = crossings.filter((crossing) => crossing.residual !== null).length;
  if (!residual) return "No pins yet.";
  return `${pins} ${pins === 1 ? "pin" : "pins"}. Residual: ${residual[0].toFixed(2)} px, at most ${residual[1].toFixed(2)}.`;
}

function whereabouts() {
  const point = chosenCrossing()?.point.map((part) => part.toFixed(3).replace("-0.000", "0.000"));
  return point ? `Its mark is at ${point.join(", ")} m.` : "Choose a crossing in the picture.";
}

/** @param {Channel} own */
function pins({ name, view }) {
  const hasPins = () => current().residual !== null;
  const isChosen = () => chosenCrossing() !== undefined;
  return [
    text("small", whereabouts),
    box("pad", ...Object.entries(NUDGES).map(([label, by]) => button(label, () => nudge(by), isChosen))),
    text("span", residual),
    box(
      "row",
      button("Solve", { command: "solve", channel: name }, () => hasPins() && view === "projector"),
      button("Pin here", () => nudge([0, 0]), isChosen),
      button("Unpin", unpin, () => (chosenCrossing()?.residual ?? null) !== null),
      button("Unpin all", { command: "unpin", channel: name }, hasPins),
    ),
  ];
}

/** @param {Channel} own */
function sliders({ name, settings }) {
  const patterns = ["white", "grey", "bars"].map((pattern) =>
    toggle(
      title(pattern),
      (status) => status.pattern === pattern,
      (on) => send({ command: "pattern", pattern: on ? pattern : null }),
    ),
  );
  const one = (/** @type {Channel["settings"][0]} */ [key, range]) =>
    slider(
      title(key),
      () => current().settings.find(([known]) => known === key)?.[1] ?? range,
      (value) => ({ command: "adjust", channel: name, key, value }),
    );
  return [box("row", ...patterns), ...settings.map(one)];
}

/** @param {string} [name] */
async function save(name) {
  if (await send({ command: "save-room", name })) toast("Saved.");
}

async function saveAs() {
  const name = await ask("A name for the installation’s new file in the scenes folder", "Save", "aligned room");
  if (name) await save(name);
}

function files() {
  const revert = async () =>
    (await ask("Drop all unsaved changes, and read the file again?", "Revert")) !== null &&
    send({ command: "revert-room" });
  return [
    text("b", ({ room }) => (room.editing.unsaved ? `${room.name}, not saved` : room.name)),
    box(
      "row",
      button("Undo", { command: "undo-room" }, ({ room }) => room.editing.can_undo),
      button("Redo", { command: "redo-room" }, ({ room }) => room.editing.can_redo),
      button(
        "Save",
        () => save(),
        ({ room }) => room.editing.unsaved,
      ),
      button("Save as…", saveAs),
      button("Revert", revert, ({ room }) => room.editing.unsaved),
    ),
  ];
}

function controls() {
  if (state.channels.length === 0) return [];
  const [own, isAimed] = [current(), channel() !== undefined];
  picked = own.name;
  const list = el("select", {}, ...state.channels.map(({ name }) => el("option", { value: name }, name)));
  list.onchange = () => {
    picked = list.value;
    if (isAimed) aim(picked, null);
  };
  const modes = box(
    "row",
    toggle(
      "Geometry",
      () => isAimed,
      () => aim(picked, null),
    ),
    toggle(
      "Blend and colour",
      () => !isAimed,
      () => aim(null, null),
    ),
    isAimed
      ? toggle(
          "Solo",
          ({ room }) => room.solo,
          (on) => aim(picked, state.mark, on),
        )
      : "",
  );
  return [
    field("Projector", Object.assign(list, { value: picked, name: "channel" })),
    modes,
    heading(isAimed ? "Pins" : "Blend and colour"),
    ...(isAimed ? pins(own) : sliders(own)),
  ];
}

export function alignPanel() {
  const basis = () => [
    state.status.room.aim,
    picked,
    state.channels.map(({ name, settings }) => [name, settings.length]),
  ];
  return [...files(), rebuilt(box("stack"), basis, controls)];
}
