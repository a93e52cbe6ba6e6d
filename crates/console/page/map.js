// The map's view, and its pointers and keys.

import { button, byId, refresh } from "./dom.js";
import { deleteChosen } from "./editor.js";
import { paint } from "./paint.js";
import { state } from "./state.js";
import { letGo, thingAt, tool } from "./tools.js";

/** @import { Point } from "./state.js" */

/** Pixels: how near a click must be, how far a press moves before it is a drag, and one press of an arrow. */
const [REACH, SLOP, STRIDE] = [14, 6, 12];
/** Metres that Shift and an arrow move a thing. */
const SHIFT = 0.25;
/** @type {Record<string, Point>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

const canvas = /** @type {HTMLCanvasElement} */ (byId("map"));
/** @type {import("./paint.js").Lens} */
const lens = { centre: [0, 0], scale: 10, cross: null };
let [isFitted, busyUntil] = [true, 0];

/** Has it drawn for a moment more. A map on which nothing changes costs nothing. */
export function stir() {
  busyUntil = performance.now() + 1.2 * state.agents.apart;
}

export function fit() {
  isFitted = true;
  stir();
}

function frame() {
  requestAnimationFrame(frame);
  if (performance.now() > busyUntil || !canvas.clientWidth) return;
  if (isFitted) {
    const [[x0, z0], [x1, z1]] = state.world.bounds;
    lens.centre = [(x0 + x1) / 2, (z0 + z1) / 2];
    lens.scale = 0.88 * Math.min(canvas.clientWidth / Math.max(x1 - x0, 1), canvas.clientHeight / Math.max(z1 - z0, 1));
  }
  paint(canvas, lens);
}

/** @param {MouseEvent} event @returns {Point} */
function ground({ clientX, clientY }) {
  const { x, y, width, height } = canvas.getBoundingClientRect();
  return [
    lens.centre[0] + (clientX - x - width / 2) / lens.scale,
    lens.centre[1] + (clientY - y - height / 2) / lens.scale,
  ];
}

/** Zooms about a point, and shifts the ground by metres. @param {number} factor @param {Point} about @param {Point} by */
function move(factor, about = lens.cross ?? lens.centre, by = [0, 0]) {
  const scale = Math.min(500, Math.max(0.02, lens.scale * factor));
  lens.centre = /** @type {Point} */ (
    lens.centre.map((at, axis) => about[axis] + ((at - about[axis]) * lens.scale) / scale - by[axis])
  );
  [lens.scale, isFitted] = [scale, false];
  stir();
}

/** @param {Point} point */
function click(point) {
  tool().click(point, REACH / lens.scale);
  refresh();
  stir();
}

/** @param {Point} by */
async function drop(by) {
  state.dragged = by;
  if (state.chosen) await tool().drops?.(state.chosen, by);
  state.dragged = null;
  stir();
}

function listenToPointers() {
  /** @type {Map<number, PointerEvent>} */
  const down = new Map();
  /** @type {{ event: PointerEvent, at: Point, kind: "click" | "drag" | "pan" } | null} */
  let press = null;
  const apart = (/** @type {MouseEvent} */ a, /** @type {MouseEvent} */ b) =>
    Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY);
  canvas.onpointerdown = (event) => {
    if (event.button) return;
    canvas.setPointerCapture(event.pointerId);
    down.set(event.pointerId, event);
    [press, lens.cross, state.dragged] = [
      { event, at: ground(event), kind: down.size > 1 ? "pan" : "click" },
      null,
      null,
    ];
  };
  canvas.onpointermove = (event) => {
    const earlier = down.get(event.pointerId);
    if (!earlier || !press) return;
    if (press.kind === "click" && apart(event, press.event) > SLOP) {
      const grabbed = thingAt(tool().grabs ?? [], press.at, REACH / lens.scale);
      [press.kind, state.chosen] = grabbed ? ["drag", grabbed] : ["pan", state.chosen];
    }
    const [now, then, other] = [ground(event), ground(earlier), [...down.values()].find((it) => it !== earlier)];
    if (press.kind === "drag") state.dragged = [now[0] - press.at[0], now[1] - press.at[1]];
    if (press.kind === "pan")
      move(other ? apart(event, other) / apart(earlier, other) || 1 : 1, now, [
        (now[0] - then[0]) / down.size,
        (now[1] - then[1]) / down.size,
      ]);
    down.set(event.pointerId, event);
    stir();
  };
  canvas.onpointerup = canvas.onpointercancel = ({ pointerId, type }) => {
    if (!down.delete(pointerId)) return;
    if (type === "pointercancel") state.dragged = null;
    else if (press?.kind === "click") click(press.at);
    else if (state.dragged) drop(state.dragged);
  };
  canvas.onwheel = (event) => {
    event.preventDefault();
    move(event.deltaY < 0 ? 1.15 : 1 / 1.15, ground(event));
  };
}

/** @param {KeyboardEvent} event */
function key(event) {
  const [arrow, cross] = [ARROWS[event.key], lens.cross ?? lens.centre];
  if (arrow && event.shiftKey && state.chosen) drop([arrow[0] * SHIFT, arrow[1] * SHIFT]);
  else if (arrow) {
    lens.cross = [cross[0] + (arrow[0] * STRIDE) / lens.scale, cross[1] + (arrow[1] * STRIDE) / lens.scale];
    const isOut = [canvas.clientWidth, canvas.clientHeight].some(
      (side, axis) => (cross[axis] - lens.centre[axis]) * arrow[axis] * lens.scale > side / 2 - 2 * STRIDE,
    );
    if (isOut) move(1, cross, [cross[0] - lens.cross[0], cross[1] - lens.cross[1]]);
  } else if (event.key === "Enter") click(cross);
  else if (event.key === "Escape") letGo();
  else if (["Delete", "Backspace"].includes(event.key) && state.editing) deleteChosen();
  else if ("+=-".includes(event.key) && !event.ctrlKey && !event.metaKey) move(event.key === "-" ? 0.7 : 1.4);
  else return;
  event.preventDefault();
  stir();
}

export function buildMap() {
  const zoom = (/** @type {string} */ sign, /** @type {string} */ ariaLabel, /** @type {number} */ factor) =>
    Object.assign(
      button(sign, () => move(factor)),
      { ariaLabel },
    );
  byId("zoom").append(zoom("+", "Zoom in", 1.4), zoom("−", "Zoom out", 0.7), button("Fit", fit));
  listenToPointers();
  canvas.onkeydown = key;
  new ResizeObserver(stir).observe(canvas);
  frame();
}
