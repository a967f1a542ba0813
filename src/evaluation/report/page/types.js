// What the scripts share: the two libraries, the shape of report.json, and the page's events.

/** @type {any} */
const d3 = Reflect.get(window, "d3");
/** @type {any} */
const THREE = Reflect.get(window, "THREE");

/**
 * @typedef {number[]} Place x, y and z in the map's coordinates
 * @typedef {(number|null)[]} Series one value a second; null where nothing was measured
 * @typedef {{trust: string, problem: string, advice: string, time_s?: number[], place?: Place}} Finding
 * @typedef {{a: Place, b: Place, time_a: string, time_b: string}} Loop
 * @typedef {{seconds: number, metres: number, start: string, positions: Place[], breaks_s: number[][], loops: Loop[],
 *   open_loop_sigma_m: Series, residual_m: Series}} Walk
 * @typedef {{layer: string, closed: boolean, size_m: number, points: number[]}} Shape
 * @typedef {{number: number, area_m2: number, ceiling_height_m: number|null, label: number[], outline: number[]}} Room
 * @typedef {{floor: number, body_height: number, floor_seen?: boolean, level?: boolean, walls: number[][],
 *   layout?: {shapes: Shape[], rooms: Room[]}}} Storey
 * @typedef {{name: string, role: string, position: Place, error: Place, error_m: number}} ControlPoint
 * @typedef {{points: ControlPoint[], crs?: string, grid_scale?: number, control_rms_m?: number, check_rms_m?: number,
 *   gnss?: {used: number, left_out: number, rms_m: number}}} Control
 * @typedef {{quantity: string, unit: string, change: number, sigma: number|null}} Correction
 * @typedef {{name: string, kind: string, calibrated: boolean, corrections: Correction[]}} Sensor
 * @typedef {{corner: Place, step: number, points: string}} Block three 16-bit numbers a point, in base64
 * @typedef {{edge: number, names: string[]}} Tiles
 * @typedef {{title: string, recordings: string[], date: string, version: string, is_site: boolean, is_flat: boolean}} About
 * @typedef {{about: About, verdict: {trust: string, headline: string, findings: Finding[]},
 *   accuracy: {summary: string, position_m_by_second?: Series}, points: number, quality: Object<string, number>,
 *   control: Control, lengths: {name: string, taped_m: number, mapped_m: number}[], sensors: Sensor[],
 *   changes: {name: string, turn_deg: Series, zoom_pct?: Series}[], repairs: string[],
 *   stages: {name: string, wall_s: number, cpu_s: number, peak_memory_mb: number}[], walk: Walk, storeys: Storey[],
 *   cloud: Block[], tiles?: Tiles, manual_loops: string[][], control_rows: string[][]}} Report
 */

/**
 * "second": a second of the walk is pointed at, or null. "place": a place is to be shown. "section": two ends of a
 * cut are picked. "points": more points have loaded.
 */
const events = d3.dispatch("second", "place", "section", "points");
let listeners = 0;

/** @param {string} name @param {(value: any) => void} listener */
function listen(name, listener) {
  events.on(`${name}.${listeners++}`, listener);
}

/** @param {string} name @param {unknown} [value] */
function announce(name, value) {
  events.call(name, null, value);
}
