// Controls that keep themselves up to date. Text goes in as text nodes only, so no name can become markup.

import { call, sleep } from "./api.js";
import { state } from "./state.js";

/** @import { Order, Status } from "./state.js" */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag @param {object} properties @param {(Node | string)[]} children @returns {HTMLElementTagNameMap[Tag]}
 */
export function el(tag, properties, ...children) {
  const element = document.createElement(tag);
  element.append(...children);
  return Object.assign(element, properties);
}

/** @param {string} id */
export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));
/** @param {string} className @param {(Node | string)[]} children */
export const box = (className, ...children) => el("div", { className }, ...children);
/** @param {string} text */
export const heading = (text) => el("h2", {}, text);
/** @param {string} key */
export const title = (key) => key[0].toUpperCase() + key.slice(1).replaceAll("_", " ");
/** @param {number} value */
export const brief = (value) => String(Number(value.toPrecision(3)));

/** @param {string} [color] */
export function dot(color = "") {
  const element = el("span", { className: "dot" });
  element.style.background = color;
  return element;
}

/** @type {Set<[Element, (status: Status) => void]>} */
const bindings = new Set();

/**
 * Has `update` called now, and with each new status for as long as the element is in the page.
 * @template {Element} T @param {T} element @param {(element: T, status: Status) => void} update
 */
export function live(element, update) {
  bindings.add([element, (status) => update(element, status)]);
  update(element, state.status);
  return element;
}

export function refresh() {
  for (const binding of [...bindings]) {
    if (binding[0].isConnected) binding[1](state.status);
    else bindings.delete(binding);
  }
}

/**
 * Fills an element anew whenever what it depends on has changed.
 * @template {Element} T @param {T} element @param {(status: Status) => unknown} basis @param {() => (Node | string)[]} make
 */
export function rebuilt(element, basis, make) {
  let seen = "";
  return live(element, (_, status) => {
    const now = JSON.stringify([basis(status)]);
    if (now === seen) return;
    seen = now;
    element.replaceChildren(...make());
  });
}

/** @param {keyof HTMLElementTagNameMap} tag @param {(status: Status) => string} words */
export const text = (tag, words) => rebuilt(el(tag, {}), words, () => [words(state.status)]);

/** Does the work every second or so, while the element can be seen. @param {Element} element @param {() => Promise<unknown>} work */
export async function polled(element, work) {
  for (await sleep(0); element.isConnected; await sleep(1000)) {
    const { top, bottom } = element.getBoundingClientRect();
    // The banner tells of a lost master.
    if (!document.hidden && bottom >= 0 && top <= innerHeight) await work().catch(() => {});
  }
}

let fading = 0;

/** @param {string} message @param {string} className */
export function toast(message, className = "") {
  Object.assign(byId("toast"), { textContent: message, className });
  clearTimeout(fading);
  fading = setTimeout(() => byId("toast").replaceChildren(), 3000 + 50 * message.length);
}

/** @param {unknown} error */
export function complain(error) {
  // A file's name keeps its case.
  const message = error instanceof Error ? error.message.replace(/^[a-z]+ /, title) : String(error);
  toast(message, "bad");
}

let queue = Promise.resolve(true);

/** Orders are carried out in turn. @param {Order} order @returns {Promise<boolean>} whether it was done */
export function send(order) {
  queue = queue
    .then(() => call("command", order))
    .then(
      () => true,
      (error) => {
        complain(error);
        return false;
      },
    );
  return queue;
}

/** @param {string | Node} label @param {Order | (() => unknown)} action @param {(status: Status) => boolean} [isAble] */
export function button(label, action, isAble = () => true) {
  const onclick = (/** @type {MouseEvent} */ event) => {
    // After a pointer's click, Space is to pause, and not to press this again.
    if (event.detail > 0) /** @type {HTMLElement} */ (event.currentTarget).blur();
    return typeof action === "function" ? Promise.resolve(action()).catch(complain) : send(action);
  };
  return live(el("button", { type: "button", onclick }, label), (element, status) => {
    element.disabled = !isAble(status);
  });
}

/** @param {string | Node} label @param {(status: Status) => boolean} isOn @param {(on: boolean) => unknown} set */
export function toggle(label, isOn, set) {
  return live(
    button(label, () => set(!isOn(state.status))),
    (element, status) => {
      element.ariaPressed = String(isOn(status));
    },
  );
}

/** @param {string} name @param {Node[]} controls */
export const field = (name, ...controls) => el("label", { className: "field" }, el("span", {}, name), ...controls);

/**
 * A slider that sends only its newest value, and does not jump under the hand that moves it.
 * @param {(status: Status) => [number, number, number]} read its low end, value and high end
 * @param {(value: number) => Order} order
 */
export function range(read, order) {
  let [touched, isSending] = [Number.NEGATIVE_INFINITY, false];
  const input = el("input", { type: "range", step: "any" });
  input.oninput = async () => {
    touched = performance.now();
    if (isSending) return;
    isSending = true;
    for (let sent = ""; sent !== input.value; touched = performance.now()) {
      sent = input.value;
      await Promise.all([send(order(Number(sent))), sleep(50)]);
    }
    isSending = false;
  };
  return live(input, (_, status) => {
    if (isSending || performance.now() - touched < 400 || input.matches(":active")) return;
    const [min, value, max] = read(status).map(String);
    Object.assign(input, { min, max, value });
  });
}

/** @param {string} name @param {(status: Status) => [number, number, number]} read @param {(value: number) => Order} order */
export function slider(name, read, order) {
  return field(
    name,
    range(read, order),
    text("output", (status) => brief(read(status)[1])),
  );
}

/** Asks a question, with a line of text if one is proposed. @param {string} question @param {string} verb @param {string} [proposal] @returns {Promise<string | null>} */
export function ask(question, verb, proposal) {
  const input = el("input", { type: "text", value: proposal ?? "", ariaLabel: question, required: true });
  const buttons = box(
    "row",
    el("button", { value: "yes" }, verb),
    button("Cancel", () => dialog.close()),
  );
  const form = el(
    "form",
    { method: "dialog", className: "stack" },
    question,
    proposal === undefined ? "" : input,
    buttons,
  );
  const dialog = document.body.appendChild(el("dialog", {}, form));
  dialog.showModal();
  input.select();
  return new Promise((answer) => {
    dialog.onclose = () => {
      dialog.remove();
      answer(dialog.returnValue ? input.value : null);
    };
  });
}
