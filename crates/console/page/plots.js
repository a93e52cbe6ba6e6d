// The run so far as plots, and as files to keep.

import { download, get } from "./api.js";
import { chart } from "./chart.js";
import { box, button, dot, el, heading, polled, text } from "./dom.js";
import { FIRE } from "./paint.js";
import { state } from "./state.js";

export function plotsPanel() {
  const { groups, fires } = state.world;
  const [arrived, spread, burning] = ["Arrived", "Spread", "Fires"].map((ariaLabel) =>
    el("canvas", { className: "chart", role: "img", ariaLabel }),
  );
  const legend = box("row", ...groups.map(({ keys }) => el("small", {}, dot(keys.color), keys.name)));
  polled(arrived, async () => {
    /** @type {{ times: number[] } & Record<"arrived" | "spread" | "fires", number[][]>} */
    const plots = await get("plots");
    const lines = (/** @type {number[][]} */ all, /** @type {number} */ factor) =>
      all.map((values, at) => ({
        values: values.map((value) => value * factor),
        color: all === plots.fires ? FIRE : groups[at].keys.color,
      }));
    const widest = Math.max(1, ...plots.spread.map((values) => Math.max(...values)));
    chart(arrived, plots.times, lines(plots.arrived, 100), { top: 100, unit: "%" });
    chart(spread, plots.times, lines(plots.spread, 1), { top: 2 * Math.ceil(widest / 2), unit: "m" });
    chart(burning, plots.times, lines(plots.fires, 100), { top: 100, unit: "%" });
  });
  return [
    box(
      "row",
      button("Download trajectories", () => download("trajectories", "trajectories.csv")),
      button("Download picture", () => download("picture", "screen.png")),
    ),
    text("small", ({ seed, finished }) => `Seed ${seed}${finished ? ", finished" : ""}`),
    heading("Arrived"),
    arrived,
    heading("Spread about the team’s centre"),
    spread,
    legend,
    ...(fires.length ? [heading("Fires"), burning] : []),
  ];
}
