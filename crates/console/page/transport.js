// The bar at the top: the scene, and the passing of time.

import { get } from "./api.js";
import { ask, button, byId, el, live, range, rebuilt, send, text, toggle } from "./dom.js";
import { state } from "./state.js";

const SPEEDS = [0.1, 0.25, 0.5, 1, 2, 4, 10];

function scenePicker() {
  /** @type {{ name: string, kind: string }[]} */
  let choices = [];
  const list = () =>
    get("scenes").then(
      (found) => {
        choices = found;
      },
      () => {},
    );
  const select = el("select", { id: "scene", ariaLabel: "Scene", onpointerenter: list, onfocus: list });
  select.onchange = async () => {
    const [scene, discard] = [select.value, state.status.editing.unsaved];
    if (!discard || (await ask("This scene has unsaved edits.", "Discard them")) !== null)
      await send({ command: "scene", scene, discard });
    select.value = state.status.scene;
  };
  list();
  return rebuilt(
    select,
    (status) => [status.scene, choices],
    () => {
      const { scene } = state.status;
      const option = (/** @type {string} */ name) =>
        el("option", { value: name, defaultSelected: name === scene }, name);
      const groups = Object.entries({ file: "Scenes folder", recording: "Recordings", "built-in": "Built in" }).map(
        ([kind, label]) =>
          el(
            "optgroup",
            { label },
            ...choices.filter((choice) => choice.kind === kind).map(({ name }) => option(name)),
          ),
      );
      return [
        ...(choices.some(({ name }) => name === scene) ? [] : [option(scene)]),
        ...groups.filter((group) => group.children.length),
      ];
    },
  );
}

function speedPicker() {
  const select = el("select", {
    ariaLabel: "Speed",
    onchange: () => send({ command: "speed", factor: Number(select.value) }),
  });
  return rebuilt(
    select,
    (status) => status.speed,
    () =>
      [...new Set([...SPEEDS, state.status.speed])]
        .sort((a, b) => a - b)
        .map((speed) =>
          el("option", { value: String(speed), defaultSelected: speed === state.status.speed }, `${speed}×`),
        ),
  );
}

export function playOrPause() {
  return send({ command: state.status.paused ? "resume" : "pause" });
}

export function buildTransport() {
  const timeline = range(
    ({ timeline }) => [timeline.start, timeline.position, timeline.end],
    (to) => ({ command: "seek", to }),
  );
  const recording = live(el("small", {}), (element, { recording }) => {
    Object.assign(element, { hidden: !recording, className: recording?.trouble ? "bad" : "" });
    element.textContent = recording?.trouble ? `Recording stopped: ${recording.trouble}` : "● Recording";
  });
  byId("transport").append(
    scenePicker(),
    Object.assign(
      button(
        text("span", (status) => (status.paused ? "Play" : "Pause")),
        playOrPause,
      ),
      { id: "play" },
    ),
    button("Step", { command: "step" }),
    button("Restart", { command: "restart" }),
    speedPicker(),
    toggle(
      "Blackout",
      (status) => status.blackout,
      (on) => send({ command: "blackout", on }),
    ),
    Object.assign(timeline, { id: "timeline", ariaLabel: "Timeline" }),
    Object.assign(
      text("output", ({ time, paused }) => `${time.toFixed(paused ? 2 : 1)} s`),
      { id: "clock", ariaLive: "off" },
    ),
    live(
      toggle(
        "Live",
        (status) => status.timeline.live,
        () => send({ command: "live" }),
      ),
      (element, status) => {
        element.hidden = status.replay;
      },
    ),
    toggle(
      "Repeat",
      (status) => status.repeat,
      (on) => send({ command: "repeat", on }),
    ),
    recording,
  );
}
