// Draws the world and its agents from above, with −Z at the top.

import { pen } from "./chart.js";
import { outline, state } from "./state.js";

/** @import { Kind, Point } from "./state.js" */
/** @typedef {{ centre: Point, scale: number, cross: Point | null }} Lens metres, pixels in a metre, and the keyboard's place */

export const FIRE = "#f08a3c";
const [ACCENT, GOAL, TEXT, FLOOR] = ["#6fb3d2", "#5fb784", "#b9c2cc", "#181d24"];
/** Agents smaller than this many pixels, or more than this many in view, are plain squares. */
const DETAIL = [2.5, 1500];
const NAMED = 60;

/** @param {CanvasRenderingContext2D} context @param {Point[]} points @param {number} [radius] */
function trace(context, points, radius = 0) {
  if (points.length === 1) {
    context.moveTo(points[0][0] + radius, points[0][1]);
    context.arc(...points[0], radius, 0, 2 * Math.PI);
    return;
  }
  for (const [at, point] of points.entries()) context[at ? "lineTo" : "moveTo"](...point);
  context.lineTo(...points[0]);
}

/** @param {CanvasRenderingContext2D} context @param {Point[]} points @param {string} fill @param {string} stroke @param {number} [radius] */
function shape(context, points, fill, stroke, radius) {
  Object.assign(context, { fillStyle: fill, strokeStyle: stroke }).beginPath();
  trace(context, points, radius);
  if (fill) context.fill();
  if (stroke) context.stroke();
}

/** A context whose units are metres. @param {HTMLCanvasElement} canvas @param {HTMLCanvasElement} sized @param {Lens} lens */
function onGround(canvas, sized, { centre, scale }) {
  const context = pen(canvas, sized);
  context.transform(
    scale,
    0,
    0,
    scale,
    sized.clientWidth / 2 - centre[0] * scale,
    sized.clientHeight / 2 - centre[1] * scale,
  );
  context.lineWidth = 1.5 / scale;
  return context;
}

const backdrop = { canvas: document.createElement("canvas"), world: state.world, basis: "" };

/** What never moves is drawn only when the view changes. @param {HTMLCanvasElement} canvas @param {Lens} lens */
function fixed(canvas, lens) {
  const [{ world }, basis] = [state, [canvas.width, canvas.height, lens.centre, lens.scale].join()];
  if (backdrop.world === world && backdrop.basis === basis) return backdrop.canvas;
  Object.assign(backdrop, { world, basis });
  const [context, [[x0, z0], [x1, z1]]] = [onGround(backdrop.canvas, canvas, lens), world.bounds];
  shape(
    context,
    [
      [x0, z0],
      [x1, z0],
      [x1, z1],
      [x0, z1],
    ],
    FLOOR,
    "#2f3742",
  );
  for (const points of world.scenery) shape(context, points, "#323a46", "");
  for (const { points } of world.walls) shape(context, points, "#56616f", "");
  Object.assign(context, { strokeStyle: "#56616f" }).beginPath();
  for (const [a, b, c, d] of world.plan)
    trace(context, [
      [a, b],
      [c, d],
    ]);
  context.stroke();
  return backdrop.canvas;
}

/** @param {CanvasRenderingContext2D} context @param {HTMLCanvasElement} canvas @param {Lens} lens */
function agents(context, canvas, { centre, scale }) {
  const { before, now, at, apart } = state.agents;
  const left = before.length === now.length ? 1 - Math.min(1, (performance.now() - at) / apart) : 0;
  const [wide, high] = [canvas.clientWidth, canvas.clientHeight].map((side) => side / 2 / scale + 1);
  let [first, detailed] = [0, 0];
  for (const { keys } of state.world.groups) {
    const [radius, end] = [
      Math.max(keys.radius, (now.length > 3 * DETAIL[1] ? 1 : DETAIL[0]) / scale),
      Math.min(now.length, first + 3 * keys.count),
    ];
    Object.assign(context, { fillStyle: keys.color, strokeStyle: keys.color }).beginPath();
    for (let id = first; id < end; id += 3) {
      const [dx, dz] = [before[id] - now[id], before[id + 1] - now[id + 1]];
      // One that has just come, or has leapt, does not glide.
      const [x, z] = dx * dx + dz * dz < 25 ? [now[id] + dx * left, now[id + 1] + dz * left] : [now[id], now[id + 1]];
      if (!(Math.abs(x - centre[0]) < wide && Math.abs(z - centre[1]) < high)) continue;
      if (radius * scale < DETAIL[0] - 0.01 || ++detailed > DETAIL[1]) {
        context.fillRect(x - radius, z - radius, 2 * radius, 2 * radius);
        continue;
      }
      const ahead = ((now[id + 2] - 90) * Math.PI) / 180;
      context.moveTo(x + 1.7 * radius * Math.cos(ahead), z + 1.7 * radius * Math.sin(ahead));
      context.arc(x, z, radius, ahead + 0.94, ahead - 0.94 + 2 * Math.PI);
    }
    context.fill();
    first = end;
  }
}

/** The room, and the arc that its screen shows. @param {CanvasRenderingContext2D} context @param {number} scale */
function camera(context, scale) {
  const {
    position: [x, , z],
    yaw,
    arc,
  } = state.status.camera;
  const [from, to] = [-arc / 2, arc / 2].map((side) => ((yaw + side - 90) * Math.PI) / 180);
  Object.assign(context, { fillStyle: `${ACCENT}22` }).beginPath();
  context.moveTo(x, z);
  context.arc(x, z, 34 / scale, from, to);
  context.fill();
  shape(context, [[x, z]], ACCENT, "", 3 / scale);
}

/** @param {HTMLCanvasElement} canvas @param {Lens} lens */
export function paint(canvas, lens) {
  const [{ world, status, chosen, anchor }, context, { scale }] = [state, onGround(canvas, canvas, lens), lens];
  const [metres, pixel] = [context.getTransform(), 1 / scale];
  context.resetTransform();
  context.drawImage(fixed(canvas, lens), 0, 0);
  context.setTransform(metres);
  /** @param {Kind} kind @param {(index: number) => [string, string]} colors */
  const things = (kind, colors) => {
    for (const [index, { keys }] of world[`${kind}s`].entries())
      shape(context, outline({ kind, index }), ...colors(index), Math.max(keys.radius, 5 * pixel));
  };
  things("crate", () => ["#7d6545", ""]);
  things("door", (index) => (status.doors[index] ? ["#c9a052", "#c9a052"] : ["", "#c9a05288"]));
  things("goal", () => [`${GOAL}22`, GOAL]);
  things("fire", (index) => [`rgb(240 138 60 / ${status.fires[index] ?? 0})`, FIRE]);
  context.setLineDash([5 * pixel, 4 * pixel]);
  if (state.editing) things("group", (index) => ["", world.groups[index].keys.color]);
  const [bound, team] = [status.groups[state.team]?.bound_for, world.groups[state.team]];
  if (bound && team && !state.editing) shape(context, [bound], "", team.keys.color, 13 * pixel);
  context.setLineDash([]);
  agents(context, canvas, lens);
  camera(context, scale);
  context.lineWidth = 2.5 * pixel;
  if (chosen)
    shape(
      context,
      outline(chosen),
      `${ACCENT}33`,
      ACCENT,
      Math.max(world[`${chosen.kind}s`][chosen.index].keys.radius, 5 * pixel),
    );
  if (anchor) shape(context, [anchor], ACCENT, "", 4 * pixel);
  if (lens.cross) {
    const [[x, z], arm] = [lens.cross, 9 * pixel];
    shape(
      context,
      [
        [x - arm, z],
        [x + arm, z],
        [x, z],
        [x, z - arm],
        [x, z + arm],
        [x, z],
      ],
      "",
      TEXT,
    );
  }
  Object.assign(context, { fillStyle: TEXT, textAlign: "center" }).setTransform(
    devicePixelRatio,
    0,
    0,
    devicePixelRatio,
    0,
    0,
  );
  for (const kind of /** @type {Kind[]} */ (["goal", "fire"])) {
    for (const [index, { keys }] of world[`${kind}s`].slice(0, NAMED).entries()) {
      const { x, y } = metres.transformPoint(new DOMPoint(...outline({ kind, index })[0]));
      context.fillText(keys.name, x / devicePixelRatio, y / devicePixelRatio + Math.max(keys.radius * scale, 10) + 10);
    }
  }
}
