// The way to the master: the token, requests, and the live feed.

/** @import { Order, Status } from "./state.js" */

const RETRY_MS = 1000;
/** A feed that is silent for this long has lost its master. */
const SILENCE_MS = 5000;

/** The token stays out of the address bar, which visitors can see. */
function token() {
  const given = location.hash.match(/^#token=(.+)/);
  if (given) {
    localStorage.setItem("token", decodeURIComponent(given[1]));
    history.replaceState(null, "", location.pathname);
  }
  return localStorage.getItem("token") ?? "";
}

export class Refusal extends Error {
  /** @param {string} message @param {number} code */
  constructor(message, code) {
    super(message);
    this.code = code;
  }
}

/** @param {string} route @param {Order} [order] */
export async function call(route, order) {
  const headers = { Authorization: `Bearer ${token()}`, "Content-Type": "application/json" };
  const response = await fetch(`api/${route}`, {
    method: order ? "POST" : "GET",
    headers,
    body: JSON.stringify(order),
  }).catch(() => Promise.reject(new Error("the master does not answer")));
  if (!response.ok) throw new Refusal((await response.json()).error, response.status);
  return response;
}

/** @template T @param {string} route @returns {Promise<T>} */
export async function get(route) {
  return (await call(route)).json();
}

/** @param {string} route @param {string} name */
export async function download(route, name) {
  const href = URL.createObjectURL(await (await call(route)).blob());
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** @param {number} ms */
export function sleep(ms) {
  return new Promise((wake) => setTimeout(wake, ms));
}

/** @typedef {(status: Status, agents: Float32Array<ArrayBuffer>, isFirst: boolean) => Promise<void>} Listener */

/** Ends when the socket does. The next report is asked for only when the last is drawn. @param {Listener} hear */
function converse(hear) {
  const hex = Array.from(token(), (letter) => letter.charCodeAt(0).toString(16)).join("");
  const socket = new WebSocket(new URL("api/socket", location.href).href.replace(/^http/, "ws"), [
    "cyclorama",
    `token.${hex}`,
  ]);
  socket.binaryType = "arraybuffer";
  return new Promise((end) => {
    let [status, isFirst, watch] = ["", true, setTimeout(end, SILENCE_MS)];
    const ask = () => {
      watch = setTimeout(end, SILENCE_MS);
      if (socket.readyState === WebSocket.OPEN) socket.send("next");
    };
    socket.onopen = () => socket.send("next");
    socket.onclose = end;
    socket.onmessage = ({ data }) => {
      if (typeof data === "string") {
        status = data;
        return;
      }
      clearTimeout(watch);
      hear(JSON.parse(status), new Float32Array(data), isFirst).then(() => requestAnimationFrame(ask), end);
      isFirst = false;
    };
  }).finally(() => socket.close());
}

/** Keeps the feed open for good. @param {Listener} hear @param {(trouble: string) => void} complain */
export async function follow(hear, complain) {
  for (;;) {
    try {
      await call("status");
      await converse(hear);
      await new Promise(requestAnimationFrame);
    } catch (error) {
      const isStranger = error instanceof Refusal && error.code === 401;
      complain(
        isStranger
          ? "This page needs the master’s token. Open the link that the master printed."
          : "The master does not answer. Trying again…",
      );
      await sleep(RETRY_MS);
    }
    await sleep(RETRY_MS / 5);
  }
}
