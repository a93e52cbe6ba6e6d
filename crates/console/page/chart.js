// Lines against time on a canvas.

import { brief } from "./dom.js";

/** Sizes a canvas to its place at the display's density. @param {HTMLCanvasElement} canvas */
export function pen(canvas, { clientWidth, clientHeight } = canvas) {
  const [width, height] = [clientWidth, clientHeight].map((side) => Math.max(1, Math.round(side * devicePixelRatio)));
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  context.clearRect(0, 0, clientWidth, clientHeight);
  return Object.assign(context, { font: "12px system-ui, sans-serif", lineJoin: "round", textBaseline: "middle" });
}

/**
 * Without a unit it has no axes. A null leaves a gap.
 * @param {HTMLCanvasElement} canvas @param {number[]} times @param {{ values: (number | null)[], color: string }[]} series
 * @param {{ top: number, unit?: string }} scale
 */
export function chart(canvas, times, series, { top, unit }) {
  const [context, margin] = [pen(canvas), unit ? [48, 8, 20] : [1, 2, 2]];
  const [left, right, high, low] = [margin[0], canvas.clientWidth - 1, margin[1], canvas.clientHeight - margin[2]];
  const [first, last] = [times[0] ?? 0, times.at(-1) ?? 0];
  context.fillStyle = "#2a313b";
  for (const share of unit ? [0, 0.5, 1] : [0]) context.fillRect(left, low + (high - low) * share, right - left, 1);
  if (unit) {
    Object.assign(context, { fillStyle: "#8590a0", textAlign: "right" });
    for (const share of [0, 0.5, 1])
      context.fillText(`${brief(top * share)} ${unit}`, left - 6, low + (high - low) * share);
    context.fillText(`${last.toFixed(0)} s`, right, low + 13);
    context.textAlign = "left";
    context.fillText(`${first.toFixed(0)} s`, left, low + 13);
  }
  for (const { values, color } of series) {
    Object.assign(context, { strokeStyle: color, lineWidth: unit ? 2 : 1.2 }).beginPath();
    values.forEach((value, at) => {
      if (value === null) return;
      const [x, y] = [
        left + ((right - left) * (times[at] - first)) / (last - first || 1),
        low + ((high - low) * value) / (top || 1),
      ];
      context[values[at - 1] === null ? "moveTo" : "lineTo"](x, y);
    });
    context.stroke();
  }
}
