// Editing the scene: undo, saving, and the keys of the chosen thing.

import { ask, box, button, el, field, heading, rebuilt, send, text, title, toast } from "./dom.js";
import { state } from "./state.js";

/** @import { Choice } from "./state.js" */

const BEHAVIOURS = ["robot", "navigator", "pedestrian", "stroller", "sheep", "shepherd"];

/** @param {Choice} chosen @param {string} key @param {unknown} now */
function control(chosen, key, now) {
  const input =
    key === "behaviour"
      ? el("select", {}, ...BEHAVIOURS.map((name) => el("option", {}, name)))
      : el("input", { step: "any" });
  /** @type {Record<string, string>} */
  const kinds = { number: "number", boolean: "checkbox" };
  if (input instanceof HTMLInputElement) input.type = key === "color" ? "color" : (kinds[typeof now] ?? "text");
  const reset = () =>
    Object.assign(input, {
      value: Array.isArray(now) ? now.join(", ") : typeof now === "number" ? Number(now.toFixed(3)) : now,
      checked: now === true,
    });
  input.onchange = async () => {
    /** @type {unknown} */
    let value = input.value;
    if (Array.isArray(now))
      value = input.value
        .split(",")
        .map((name) => name.trim())
        .filter(Boolean);
    if (typeof now === "number") value = Number.parseFloat(input.value);
    if (typeof now === "boolean") value = !now;
    if (!(await send({ command: "change", ...chosen, key, value }))) reset();
  };
  return field(title(key), Object.assign(reset(), { name: key }));
}

export function deleteChosen() {
  const { chosen } = state;
  state.chosen = null;
  return chosen && send({ command: "delete", ...chosen });
}

function keys() {
  const { chosen, world } = state;
  if (!chosen)
    return [
      el(
        "small",
        {},
        "Choose a wall, crate, goal, fire or group on the map, or add one with the tools above it. Each edit starts the run again.",
      ),
    ];
  const all = Object.entries(world[`${chosen.kind}s`][chosen.index].keys).sort(
    ([a], [b]) => Number(b === "name") - Number(a === "name"),
  );
  return [
    heading(chosen.kind),
    ...all.map(([key, now]) => control(chosen, key, now)),
    box("row", button("Delete", deleteChosen)),
  ];
}

/** @param {string} [name] */
async function save(name) {
  if (await send({ command: "save", name })) toast("Saved.");
}

async function saveAs() {
  const name = await ask(
    "A name for the new file in the scenes folder",
    "Save",
    `${state.status.scene.replace(/\.toml$/i, "")} 2`,
  );
  if (name) await save(name);
}

export function editorPanel() {
  if (state.status.replay) return [el("small", {}, "A recording cannot be edited. Choose a scene.")];
  const revert = async () =>
    (await ask("Drop all unsaved edits, and read the file again?", "Revert")) !== null && send({ command: "revert" });
  return [
    text("b", ({ scene, editing }) => (editing.unsaved ? `${scene}, not saved` : scene)),
    box(
      "row",
      button("Undo", { command: "undo" }, ({ editing }) => editing.can_undo),
      button("Redo", { command: "redo" }, ({ editing }) => editing.can_redo),
      // A value that is being typed becomes an edit only as this is clicked.
      button("Save", () => save()),
      button("Save as…", saveAs),
      button("Revert", revert, ({ editing }) => editing.unsaved),
    ),
    rebuilt(box("stack"), () => state.chosen, keys),
  ];
}
