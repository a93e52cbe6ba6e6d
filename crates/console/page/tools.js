// What a click or a drag on the map does.

import { byId, rebuilt, refresh, send, text, toast, toggle } from "./dom.js";
import { outline, state } from "./state.js";

/** @import { Choice, Kind, Point } from "./state.js" */
/**
 * `reach` is how near, in metres, a click must be. A tool that `grabs` drags such things, and then `drops` them.
 * @typedef {{ hint: string, click: (point: Point, reach: number) => unknown, grabs?: Kind[],
 *   drops?: (chosen: Choice, by: Point) => Promise<unknown> }} Tool
 */

/** @param {Point} point @param {Point[]} points @param {number} radius */
function distance([x, z], points, radius) {
  if (points.length === 1) return Math.hypot(points[0][0] - x, points[0][1] - z) - radius;
  let [least, isInside] = [Number.POSITIVE_INFINITY, false];
  for (const [at, [ax, az]] of points.entries()) {
    const [bx, bz] = points[(at + 1) % points.length];
    const share = Math.min(
      1,
      Math.max(0, ((x - ax) * (bx - ax) + (z - az) * (bz - az)) / ((bx - ax) ** 2 + (bz - az) ** 2) || 0),
    );
    least = Math.min(least, Math.hypot(ax + (bx - ax) * share - x, az + (bz - az) * share - z));
    if (az > z !== bz > z && x < ax + ((bx - ax) * (z - az)) / (bz - az)) isInside = !isInside;
  }
  return isInside ? 0 : least;
}

/** The nearest thing of the first kind that has one within reach. @param {Kind[]} kinds @param {Point} point @param {number} reach @returns {Choice | null} */
export function thingAt(kinds, point, reach) {
  for (const kind of kinds) {
    const distances = state.world[`${kind}s`].map(({ keys }, index) =>
      distance(point, outline({ kind, index }), keys.radius),
    );
    const index = distances.indexOf(distances.reduce((a, b) => Math.min(a, b), reach));
    if (index >= 0) return { kind, index };
  }
  return null;
}

/** @param {Choice} choice */
const nameOf = ({ kind, index }) => state.world[`${kind}s`][index].keys.name;

/** @param {string} mode @param {string} hint @returns {Tool} */
function rider(mode, hint) {
  return {
    hint,
    click([x, z]) {
      const { now } = state.agents;
      let [agent, least] = [0, Number.POSITIVE_INFINITY];
      for (let id = 0; 3 * id < now.length; id++) {
        const far = Math.hypot(now[3 * id] - x, now[3 * id + 1] - z);
        if (far < least) [agent, least] = [id, far];
      }
      return send({ command: "camera", mode, agent });
    },
  };
}

/** @param {Kind} kind @param {number[]} points */
async function add(kind, points) {
  const index = state.world[`${kind}s`].length;
  if (await send({ command: "add", kind, points })) awaited = { kind, index };
}

/** A thing that has been added, and is chosen when the map has it. @type {Choice | null} */
let awaited = null;

/** @param {Kind} kind @returns {Tool} */
const adder = (kind) => ({ hint: `Click where the ${kind} is to be.`, click: (point) => add(kind, point) });

/** @type {Record<string, Tool>} */
const RUNNING = {
  Send: {
    hint: "Click a goal, a fire or open ground to send the chosen team there.",
    click([x, z], reach) {
      const team = state.world.groups[state.team]?.keys;
      if (!team) return toast("This scene has no teams.");
      const place = thingAt(team.behaviour === "robot" ? ["fire", "goal"] : ["goal"], [x, z], reach);
      return send(
        place
          ? { command: "send", group: team.name, goal: nameOf(place) }
          : { command: "send-to", group: team.name, x, z },
      );
    },
  },
  "Fire or door": {
    hint: "Click a fire to light it, or a door to shut or open it.",
    click(point, reach) {
      const thing = thingAt(["door", "fire"], point, reach);
      if (!thing) return toast("There is no fire or door here. Fires are added under Edit.");
      if (thing.kind === "fire") return send({ command: "light", fire: nameOf(thing) });
      return send({ command: state.status.doors[thing.index] ? "open" : "shut", door: nameOf(thing) });
    },
  },
  "Move goal": {
    hint: "Drag a goal, or click it and then its new place.",
    grabs: ["goal"],
    click([x, z], reach) {
      const { chosen } = state;
      state.chosen = chosen ? null : thingAt(["goal"], [x, z], reach);
      return chosen && send({ command: "move", goal: nameOf(chosen), x, z });
    },
    drops(chosen) {
      const [x, z] = outline(chosen)[0];
      state.chosen = null;
      return send({ command: "move", goal: nameOf(chosen), x, z });
    },
  },
  Follow: rider("follow", "Click an agent to follow it."),
  Eyes: rider("eye", "Click an agent to see through its eyes."),
  Camera: {
    hint: "Click where the audience is to stand.",
    click([x, z]) {
      const { position, yaw, pitch } = state.status.camera;
      return send({ command: "look", x, y: position[1], z, yaw, pitch });
    },
  },
};

/** @type {Kind[]} */
const EDITED = ["fire", "goal", "crate", "wall", "group"];

/** @type {Record<string, Tool>} */
const EDITING = {
  Choose: {
    hint: "Click a thing to choose it. Drag it, or press Shift and an arrow, to move it.",
    grabs: EDITED,
    click(point, reach) {
      state.chosen = thingAt(EDITED, point, reach);
    },
    drops: (chosen, [x, z]) => send({ command: "shift", ...chosen, x, z }),
  },
  Wall: {
    hint: "Click the wall’s two ends.",
    click(point) {
      const { anchor } = state;
      state.anchor = anchor ? null : point;
      return anchor && add("wall", [...anchor, ...point]);
    },
  },
  Crate: adder("crate"),
  Goal: adder("goal"),
  Fire: adder("fire"),
  Group: adder("group"),
};

let picked = "";
const offered = () => (state.editing ? EDITING : RUNNING);
export const tool = () => offered()[picked] ?? Object.values(offered())[0];

export function letGo() {
  Object.assign(state, { chosen: null, anchor: null, dragged: null });
}

/** After the world has changed, the choice is of something that it has. */
export function review() {
  const exists = (/** @type {Choice | null} */ choice) =>
    choice && choice.index < state.world[`${choice.kind}s`].length;
  if (exists(awaited)) [state.chosen, awaited] = [awaited, null];
  if (!exists(state.chosen)) state.chosen = null;
}

export function buildTools() {
  const pick = (/** @type {string} */ name) => {
    picked = name;
    letGo();
    refresh();
  };
  rebuilt(
    byId("tools"),
    () => state.editing,
    () =>
      Object.entries(offered()).map(([name, it]) =>
        toggle(
          name,
          () => tool() === it,
          () => pick(name),
        ),
      ),
  );
  byId("hint").append(text("span", () => tool().hint));
}
