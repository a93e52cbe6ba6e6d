// The camera, its saved viewpoints, and the overlays.

import { ask, box, button, el, field, heading, live, rebuilt, send, title, toggle } from "./dom.js";
import { state } from "./state.js";

/** Metres and degrees for one press. */
const MOVES = {
  "Turn left": { yaw: -10 },
  Forward: { forward: 1 },
  "Turn right": { yaw: 10 },
  Up: { up: 0.5 },
  Left: { right: -1 },
  Back: { forward: -1 },
  Right: { right: 1 },
  Down: { up: -0.5 },
  "Look up": { pitch: 5 },
  "Look down": { pitch: -5 },
};

/** @param {string} name */
function viewpoint(name) {
  const forget = async () =>
    (await ask(`Delete the viewpoint “${name}”?`, "Delete")) !== null && send({ command: "forget-viewpoint", name });
  return el(
    "span",
    {},
    button(name, { command: "viewpoint", name }),
    Object.assign(button("×", forget), { ariaLabel: `Delete ${name}` }),
  );
}

async function saveViewpoint() {
  const name = await ask("A name for this viewpoint", "Save", `View ${state.status.viewpoints.length + 1}`);
  if (name) await send({ command: "save-viewpoint", name });
}

export function viewPanel() {
  const modes = ["free", "orbit", "follow", "eye"].map((mode) =>
    toggle(
      title(mode),
      ({ camera }) => camera.mode === mode,
      () => send({ command: "camera", mode }),
    ),
  );
  const agent = el("input", { type: "number", min: "0" });
  agent.onchange = () => send({ command: "camera", mode: state.status.camera.mode, agent: Number(agent.value) });
  live(agent, (_, { camera }) => {
    if (document.activeElement !== agent) agent.value = String(camera.agent);
  });
  const moves = Object.entries(MOVES).map(([label, move]) =>
    button(label, { command: "nudge", right: 0, up: 0, forward: 0, yaw: 0, pitch: 0, ...move }),
  );
  const overlays = Object.keys(state.status.overlays).map((name) =>
    toggle(
      title(name),
      (status) => status.overlays[name],
      (on) => send({ command: "overlay", name, on }),
    ),
  );
  return [
    heading("Camera"),
    box("pad", ...modes),
    field("Agent", agent),
    box("pad", ...moves),
    heading("Viewpoints"),
    rebuilt(
      box("row"),
      (status) => status.viewpoints,
      () => [
        button("Home", { command: "home" }),
        ...state.status.viewpoints.map(viewpoint),
        button("Save this one…", saveViewpoint),
      ],
    ),
    heading("Overlays"),
    box("row", ...overlays),
  ];
}
