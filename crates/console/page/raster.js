// The picture of the channel that is being aligned, with the grid's crossings to drag and nudge.

import { byId, send } from "./dom.js";
import { state } from "./state.js";

/** @import { Crossing, Point } from "./state.js" */

/** How near, on the page, a press must be to take hold of a crossing. */
const GRIP = 24;
/** @type {Record<string, Point>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

/** The pin that waits to be sent. It shows at once, and only the newest goes. @type {Crossing | null} */
let wanted = null;
let isSending = false;
/** @type {{ from: Point, pixel: Point } | null} */
let drag = null;

const sheet = () => /** @type {SVGSVGElement} */ (document.querySelector("#raster svg"));
/** @param {Point} a @param {Point} b */
const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);

export const channel = () => state.channels.find(({ name }) => name === state.status.room.aim);

export function chosenCrossing() {
  const { mark } = state;
  return (mark && channel()?.crossings.find((crossing) => apart(crossing.mark, mark) < 1e-4)) ?? undefined;
}

/** @param {string} tag @param {Record<string, string | number>} attributes */
function shape(tag, attributes) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  return element;
}

export function paintRaster() {
  const own = channel();
  if (!own) return sheet().replaceChildren();
  const [[width, height], chosen] = [own.resolution, chosenCrossing()];
  const margin = 0.04 * Math.max(width, height);
  sheet().setAttribute("viewBox", [-margin, -margin, width + 2 * margin, height + 2 * margin].join(" "));
  const lines = [0, 1].flatMap((axis) =>
    [...Map.groupBy(own.crossings, ({ mark }) => Math.round(mark[axis] * 1e4)).values()].map((line) => {
      const points = line.toSorted((a, b) => a.mark[1 - axis] - b.mark[1 - axis]).map(({ pixel }) => pixel);
      // A line that leaves the picture and comes back is not drawn across it.
      const far = (/** @type {number} */ at) => at === 0 || apart(points[at - 1], points[at]) > 8 * margin;
      const d = points.map((point, at) => `${far(at) ? "M" : "L"}${point}`).join("");
      return shape("path", { d, class: Math.abs(line[0].mark[axis] - 0.5) < 1e-4 ? "middle" : "" });
    }),
  );
  const dots = own.crossings.map((crossing) => {
    const [[cx, cy], isPinned] = [crossing.pixel, crossing.residual !== null];
    const kind = `${isPinned ? "pinned" : ""} ${crossing === chosen ? "chosen" : ""}`;
    return shape("circle", { cx, cy, r: margin * (crossing === chosen ? 0.45 : isPinned ? 0.3 : 0.14), class: kind });
  });
  sheet().replaceChildren(shape("rect", { width, height }), ...lines, ...dots);
}

/** Takes the master's word, except for a crossing that is under the hand. @param {typeof state.channels} channels */
export function showChannels(channels) {
  const held = (drag || isSending) && chosenCrossing()?.pixel;
  state.channels = channels;
  const chosen = chosenCrossing();
  if (held && chosen) chosen.pixel = held;
  paintRaster();
}

/** @param {string | null} name @param {Point | null} mark @param {boolean} solo */
export function aim(name, mark, solo = state.status.room.solo) {
  state.mark = mark;
  paintRaster();
  return send({ command: "aim", channel: name, across: mark?.[0], down: mark?.[1], solo });
}

/** @param {Point} pixel */
async function pin(pixel) {
  const [chosen, name] = [chosenCrossing(), state.status.room.aim];
  if (!chosen) return;
  wanted = Object.assign(chosen, { pixel, residual: chosen.residual ?? 0 });
  paintRaster();
  if (isSending) return;
  isSending = true;
  while (wanted) {
    const [[across, down], [x, y]] = [wanted.mark, wanted.pixel];
    wanted = null;
    await send({ command: "pin", channel: name, across, down, x, y });
  }
  isSending = false;
  // A refused pin goes back.
  state.roomVersion = 0;
}

/** @param {Point} by */
export function nudge([right, down]) {
  const pixel = chosenCrossing()?.pixel;
  return pixel && pin([pixel[0] + right, pixel[1] + down]);
}

export function unpin() {
  const { mark, status } = state;
  return mark && send({ command: "unpin", channel: status.room.aim, across: mark[0], down: mark[1] });
}

/** @param {Point} pixel @param {(crossing: Crossing) => boolean} isFit */
function choose(pixel, isFit) {
  const [nearest] = (channel()?.crossings.filter(isFit) ?? []).sort(
    (a, b) => apart(a.pixel, pixel) - apart(b.pixel, pixel),
  );
  if (nearest) aim(state.status.room.aim, nearest.mark);
  return nearest;
}

/** @param {KeyboardEvent} event */
function press(event) {
  const [way, from] = [ARROWS[event.key], chosenCrossing()?.pixel];
  const ahead = (/** @type {Crossing} */ { pixel }) =>
    !from || (pixel[0] - from[0]) * way[0] + (pixel[1] - from[1]) * way[1] > 0.7 * apart(pixel, from);
  if (way && (!from || event.ctrlKey || event.metaKey)) choose(from ?? [0, 0], ahead);
  else if (way) nudge(event.shiftKey ? [way[0] / 4, way[1] / 4] : way);
  else if (event.key === "Enter") nudge([0, 0]);
  else if (event.key === "Delete") unpin();
  else return;
  event.preventDefault();
}

export function buildRaster() {
  const scale = () => sheet().getScreenCTM()?.a ?? 1;
  /** @param {PointerEvent} event @returns {Point} */
  const under = ({ clientX, clientY }) => {
    const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(sheet().getScreenCTM()?.inverse());
    return [x, y];
  };
  sheet().onpointerdown = (event) => {
    const from = under(event);
    const pixel = choose(from, (crossing) => apart(crossing.pixel, from) * scale() < GRIP)?.pixel;
    drag = pixel ? { from, pixel } : null;
    sheet().setPointerCapture(event.pointerId);
  };
  let hasMoved = false;
  sheet().onpointermove = (event) => {
    const at = under(event);
    // A tap only chooses.
    hasMoved = drag !== null && (hasMoved || apart(at, drag.from) * scale() > 2);
    if (drag && hasMoved) pin([drag.pixel[0] + at[0] - drag.from[0], drag.pixel[1] + at[1] - drag.from[1]]);
  };
  sheet().onlostpointercapture = () => {
    [drag, hasMoved] = [null, false];
  };
  byId("raster").onkeydown = press;
}
