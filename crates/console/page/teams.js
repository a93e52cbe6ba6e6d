// The teams: which one takes orders, where it goes, and its rules.

import { box, button, dot, el, heading, rebuilt, refresh, send, slider, text, toggle } from "./dom.js";
import { state } from "./state.js";

/** Each setting's label and its slider's ends, which widen for a value beyond them. @type {Record<string, [string, number, number]>} */
const SETTINGS = {
  speed: ["Speed, m/s", 0, 8],
  alignment: ["Alignment", 0, 10],
  cohesion: ["Cohesion", 0, 10],
  avoidance: ["Avoidance", 0, 10],
  goal: ["Goal", 0, 10],
  sensor_range: ["Sensor range, m", 0.1, 10],
  epsilon: ["Bias ε", -1.95, 1.95],
  v_x: ["v along x", -1, 1],
  v_z: ["v along z", -1, 1],
};
/** @type {Record<string, string[]>} */
const OWN = {
  robot: ["alignment", "cohesion", "avoidance", "goal", "sensor_range"],
  stroller: ["epsilon", "v_x", "v_z"],
};
/** Buttons of one kind. The map reaches the rest. */
const LISTED = 24;

function orders() {
  const { world, team: at } = state;
  const { name: group, behaviour } = world.groups[at].keys;
  if (behaviour === "recorded" || state.status.replay) return [el("small", {}, "What was recorded takes no orders.")];
  const setting = (/** @type {string} */ key) => {
    const [[label, low, high], first] = [SETTINGS[key], state.status.groups[at].settings[key]];
    const top = first > high ? 2 * first : high;
    return slider(
      label,
      (status) => [low, status.groups[at]?.settings[key] ?? 0, top],
      (value) => ({ command: "set", group, key, value }),
    );
  };
  const places = [...world.goals, ...(behaviour === "robot" ? world.fires : [])].slice(0, LISTED);
  return [
    heading("Send to"),
    box(
      "row",
      ...places.map(({ keys }) => button(keys.name, { command: "send", group, goal: keys.name })),
      toggle(
        "Halt",
        (status) => status.groups[at]?.stopped,
        (on) => send({ command: on ? "stop" : "go", group }),
      ),
    ),
    heading("Rules"),
    ...["speed", ...(OWN[behaviour] ?? [])].map(setting),
  ];
}

export function teamsPanel() {
  const { groups, fires, doors } = state.world;
  if (!groups.length) return [el("small", {}, "This scene has no teams. Add a group under Edit.")];
  const teams = groups.map(({ keys }, at) => {
    const arrived = text("small", ({ groups: now }) =>
      now[at]?.bound_for ? `${now[at].arrived} of ${keys.count} arrived` : `${keys.count} × ${keys.behaviour}`,
    );
    return toggle(
      box("row", el("span", {}, dot(keys.color), keys.name), box("grow"), arrived),
      () => state.team === at,
      () => {
        state.team = at;
        refresh();
      },
    );
  });
  const switches = [
    ...fires.slice(0, LISTED).map(({ keys }) => button(`Light ${keys.name}`, { command: "light", fire: keys.name })),
    ...doors.slice(0, LISTED).map(({ keys }, at) =>
      toggle(
        `Shut ${keys.name}`,
        (status) => status.doors[at],
        (on) => send({ command: on ? "shut" : "open", door: keys.name }),
      ),
    ),
  ];
  const world = box("stack", heading("World"), box("row", ...switches));
  return [
    ...teams,
    rebuilt(box("stack"), () => state.team, orders),
    ...(switches.length && !state.status.replay ? [world] : []),
  ];
}
