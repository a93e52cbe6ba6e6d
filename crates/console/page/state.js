// What the page knows. The types follow the API's description.

/**
 * @typedef {[number, number]} Point
 * @typedef {{ command: string } & Record<string, unknown>} Order
 * @typedef {{ median: number, p99: number }} Quantiles
 * @typedef {{ name: string, state: string, adapter: string | null, holding: boolean, late_frames: number,
 *   evictions: number, draw_ms: Quantiles }} RenderNode
 * @typedef {{ name: string, arrived: number, stopped: boolean, bound_for: Point | null,
 *   settings: Record<string, number> }} Team
 * @typedef {{ frame: number, time: number, paused: boolean, nodes: RenderNode[], frame_rate: number, speed: number,
 *   repeat: boolean, scene: string, show: number, seed: number, finished: boolean, replay: boolean,
 *   timeline: { position: number, start: number, end: number, live: boolean },
 *   recording: { file: string, trouble: string | null } | null, pattern: string | null, blackout: boolean,
 *   overlays: Record<string, boolean>, viewpoints: string[], groups: Team[], fires: number[], doors: boolean[],
 *   camera: { mode: string, agent: number, position: [number, number, number], yaw: number, pitch: number, arc: number },
 *   shifts: Point[], editing: Editing,
 *   room: { name: string, version: number, editing: Editing, aim: string | null, solo: boolean } }} Status
 * @typedef {{ unsaved: boolean, can_undo: boolean, can_redo: boolean }} Editing
 * @typedef {{ mark: Point, point: number[], pixel: Point, residual: number | null }} Crossing
 * @typedef {{ name: string, resolution: Point, view: string, crossings: Crossing[], residual: Point | null,
 *   settings: [string, [number, number, number]][] }} Channel
 * @typedef {{ name: string, radius: number, count: number, color: string, behaviour: string, speed: number }} Keys
 * @typedef {{ points: Point[], keys: Keys & Record<string, unknown> }} Thing
 * @typedef {"wall" | "crate" | "goal" | "fire" | "group" | "door"} Kind
 * @typedef {{ kind: Kind, index: number }} Choice
 * @typedef {{ title: string, bounds: [Point, Point], scenery: Point[][], plan: number[][] }
 *   & Record<`${Kind}s`, Thing[]>} World
 */

export const state = {
  status: /** @type {Status} */ ({}),
  world: /** @type {World} */ ({}),
  /** Each agent's x, z and heading: the last two reports, when the newer came, and the milliseconds between. */
  agents: { before: new Float32Array(), now: new Float32Array(), at: 0, apart: 100 },
  team: 0,
  /** The channels, the version of the installation that they are of, and the mark of the chosen crossing. */
  channels: /** @type {Channel[]} */ ([]),
  roomVersion: 0,
  mark: /** @type {Point | null} */ (null),
  editing: false,
  /** @type {Choice | null} */
  chosen: null,
  /** How far the chosen thing is being dragged. @type {Point | null} */
  dragged: null,
  /** The first end of a new wall. @type {Point | null} */
  anchor: null,
};

/** A thing's points where it is now, or while editing where the file has it. @param {Choice} choice @returns {Point[]} */
export function outline({ kind, index }) {
  const { world, status, chosen, dragged } = state;
  /** @type {Partial<Record<Kind, number>>} */
  const first = { crate: world.doors.length, goal: world.doors.length + world.crates.length };
  const moved = state.editing ? undefined : status.shifts[(first[kind] ?? Number.NaN) + index];
  const [x, z] = moved ?? [0, 0];
  const [dx, dz] = dragged && chosen?.kind === kind && chosen.index === index ? dragged : [0, 0];
  return world[`${kind}s`][index].points.map((point) => [point[0] + x + dx, point[1] + z + dz]);
}
