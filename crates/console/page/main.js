// Puts the page together, and keeps it in step with the master.

import { alignPanel } from "./align.js";
import { follow, get } from "./api.js";
import { buildScreen, clusterPanel } from "./cluster.js";
import { button, byId, live, rebuilt, refresh, send } from "./dom.js";
import { editorPanel } from "./editor.js";
import { buildMap, fit, stir } from "./map.js";
import { plotsPanel } from "./plots.js";
import { aim, buildRaster, paintRaster, showChannels } from "./raster.js";
import { state } from "./state.js";
import { teamsPanel } from "./teams.js";
import { buildTools, letGo, review } from "./tools.js";
import { buildTransport, playOrPause } from "./transport.js";
import { viewPanel } from "./view.js";

/** @import { Status } from "./state.js" */

/** @type {Record<string, () => Node[]>} */
const PANELS = {
  Teams: teamsPanel,
  View: viewPanel,
  Edit: editorPanel,
  Plots: plotsPanel,
  Cluster: clusterPanel,
  Align: alignPanel,
};

let [tab, worlds] = ["Teams", 0];

function buildTabs() {
  const open = (/** @type {string} */ name) => {
    [tab, state.editing] = [name, name === "Edit"];
    if (name !== "Align" && state.status.room.aim !== null) aim(null, null);
    letGo();
    refresh();
    stir();
  };
  for (const name of Object.keys(PANELS)) {
    byId("tabs").append(
      live(
        button(name, () => open(name)),
        (element) => Object.assign(element, { role: "tab", ariaSelected: String(tab === name) }),
      ),
    );
  }
  rebuilt(
    byId("panel"),
    () => [tab, worlds],
    () => PANELS[tab](),
  );
}

/** @param {KeyboardEvent} event */
function shortcut(event) {
  const target = /** @type {Element} */ (event.target);
  if (target.matches("input:not([type=range]), select, dialog *")) return;
  if (event.key === " " && !target.matches("button")) playOrPause();
  else if (event.key.toLowerCase() === "z" && (event.ctrlKey || event.metaKey) && state.editing)
    send({ command: event.shiftKey ? "redo" : "undo" });
  else if (event.key.toLowerCase() === "z" && (event.ctrlKey || event.metaKey) && tab === "Align")
    send({ command: event.shiftKey ? "redo-room" : "undo-room" });
  else return;
  event.preventDefault();
}

/** @param {Status} status @param {Float32Array<ArrayBuffer>} now @param {boolean} isFirst */
async function hear(status, now, isFirst) {
  const [earlier, isNew] = [state.status, isFirst || status.show !== state.status.show];
  if (isNew) {
    const { bounds } = state.world;
    state.world = await get("map");
    if (String(bounds) !== String(state.world.bounds)) fit();
    if (state.team >= state.world.groups.length) state.team = 0;
    document.title = `${state.world.title || status.scene} – cyclorama`;
    state.dragged = null;
    worlds += 1;
  }
  const at = performance.now();
  Object.assign(state, {
    status,
    agents: { before: state.agents.now, now, at, apart: Math.min(500, at - state.agents.at) },
  });
  if (isFirst && status.room.aim !== null) tab = "Align";
  if (tab === "Align" && (isFirst || status.room.version !== state.roomVersion)) {
    state.roomVersion = status.room.version;
    showChannels(await get("channels"));
  }
  const isAiming = tab === "Align" && status.room.aim !== null;
  [byId("raster").hidden, byId("ground").hidden] = [!isAiming, isAiming];
  if (status.room.aim !== earlier.room?.aim) paintRaster();
  review();
  if (!earlier.nodes) {
    for (const build of [buildTransport, buildScreen, buildTools, buildMap, buildRaster, buildTabs]) build();
    addEventListener("keydown", shortcut);
  }
  const seen = (/** @type {Status} */ it) =>
    JSON.stringify([it.time, it.camera, it.shifts, it.fires, it.doors, it.groups]);
  if (isNew || seen(status) !== seen(earlier)) stir();
  byId("banner").replaceChildren();
  // A field that the operator has tabbed to is made anew with its panel.
  const focused = document.activeElement?.getAttribute("name");
  refresh();
  if (focused) document.getElementsByName(focused)[0]?.focus();
}

follow(hear, (trouble) => {
  if (byId("banner").textContent !== trouble) byId("banner").textContent = trouble;
});
