// The screen's preview, and how the nodes are.

import { call, get } from "./api.js";
import { chart } from "./chart.js";
import { box, byId, dot, el, heading, live, polled, rebuilt, send, text, title, toggle } from "./dom.js";
import { state } from "./state.js";

/** @import { RenderNode } from "./state.js" */
/** @typedef {Record<keyof typeof MEASURES, (number | null)[]>} Vitals */

const MEASURES = { draw_ms: "draw", barrier_wait_ms: "wait", present_offset_ms: "offset" };
const PATTERNS = ["identify", "grid", "white", "grey", "bars"];

/** What is wrong with a node, and how badly. @param {RenderNode | undefined} node */
function verdict(node) {
  if (node?.state === "locked") return node.holding ? ["holds the others", "warn"] : ["", ""];
  return [node?.state ?? "", node?.state === "loading" ? "warn" : "bad"];
}

export function buildScreen() {
  const preview = /** @type {HTMLImageElement} */ (byId("preview"));
  polled(byId("frame"), async () => {
    const picture = await call("preview").then(
      (response) => response.blob(),
      () => null,
    );
    URL.revokeObjectURL(preview.src);
    preview.hidden = !picture;
    if (picture) preview.src = URL.createObjectURL(picture);
  });
  rebuilt(
    byId("nodes"),
    ({ nodes }) => nodes.map((node) => [node.name, verdict(node)]),
    () =>
      state.status.nodes.map((node) => {
        const [trouble, className] = verdict(node);
        return el("li", { className }, dot(), trouble ? `${node.name}: ${trouble}` : node.name);
      }),
  );
}

/** @param {string} name @param {number} at @param {Map<HTMLElement, (all: Vitals[]) => void>} painters */
function card(name, at, painters) {
  const node = () => state.status.nodes[at];
  const measures = /** @type {(keyof Vitals)[]} */ (Object.keys(MEASURES)).map((key) => {
    const [canvas, figure] = [
      el("canvas", { className: "spark", role: "img", ariaLabel: `${MEASURES[key]} of ${name}` }),
      el("small", {}),
    ];
    painters.set(canvas, (all) => {
      // All nodes share a scale, so that the slow one stands out.
      const [values, top] = [all[at][key], Math.max(...all.flatMap((vitals) => vitals[key]).map(Number))];
      const latest = values.at(-1) ?? null;
      figure.textContent = `${MEASURES[key]} ${latest === null ? "–" : latest.toFixed(1)}`;
      chart(
        canvas,
        values.map((_, second) => second),
        [{ values, color: "#6fb3d2" }],
        { top },
      );
    });
    return box("", canvas, figure);
  });
  const standing = text(
    "small",
    () => `late ${node()?.late_frames} · evicted ${node()?.evictions} · ${verdict(node())[0] || "locked"}`,
  );
  const head = box("row", el("b", { className: "grow" }, dot(), name), standing);
  const about = live(
    text("small", () => node()?.adapter ?? "No adapter reported"),
    (element) => {
      element.title = element.textContent;
    },
  );
  return live(box("", head, about, box("trio", ...measures)), (element) => {
    element.className = `card ${verdict(node())[1]}`;
  });
}

export function clusterPanel() {
  const painters = new Map();
  const cards = rebuilt(
    box("stack"),
    ({ nodes }) => nodes.map(({ name }) => name),
    () => {
      painters.clear();
      return state.status.nodes.map(({ name }, at) => card(name, at, painters));
    },
  );
  polled(cards, async () => {
    const all = await get("health");
    for (const paint of painters.values()) paint(all);
  });
  const pattern = (/** @type {string} */ name) =>
    toggle(
      title(name),
      (status) => status.pattern === name,
      (on) => send({ command: "pattern", pattern: on ? name : "none" }),
    );
  return [
    heading("Test patterns"),
    box("row", ...PATTERNS.map(pattern)),
    heading("Nodes"),
    text(
      "small",
      (status) =>
        `${status.frame_rate.toFixed(0)} frames a second. Draw time, barrier wait and present offset in ms, over two minutes:`,
    ),
    cards,
  ];
}
