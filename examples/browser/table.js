// Reads one recording from a CSV recording table, and plays it to a recognizer.

/** @import { Prediction, Recognizer } from "../../bindings/javascript/index.js" */

/** @typedef {{ time: number, acc: number[], gyro: number[], mag: number[] }} Row */
/** @typedef {{ position: string | null, rows: Row[] }} Sensor */

/** Sensors take turns this long, well within what the recognizer waits for a late one. */
const TURN_S = 1;
const CELL = /,(?:"((?:[^"]|"")*)"|([^,]*))/g;

/** The sensors by name, in order of name. @param {string} text */
export function readTable(text) {
  const [names, ...lines] = text.trim().split(/\r?\n/).map(cellsOf);
  const missing = ["time", "ax", "ay", "az"].filter((name) => !names.includes(name));
  if (missing.length) throw new Error(`The file has no column ${missing.join(", ")}.`);

  /** @type {Map<string, Sensor>} */
  const sensors = new Map();
  const recordings = new Set();
  for (const cells of lines) {
    /** @param {string} name */
    const cell = (name) => cells[names.indexOf(name)] ?? "";
    // An empty cell is NaN, which the recognizer drops or mends.
    /** @param {string} name */
    const number = (name) => Number(cell(name) || NaN);
    const [acc, gyro, mag] = [..."agm"].map((kind) =>
      [..."xyz"].map((axis) => number(kind + axis)),
    );
    if (!Number.isFinite(number("time"))) continue;
    const name = cell("device") || cell("position") || "sensor";
    if (!sensors.has(name)) sensors.set(name, { position: cell("position") || null, rows: [] });
    sensors.get(name)?.rows.push({ time: number("time"), acc, gyro, mag });
    recordings.add(`${cell("subject")},${cell("recording")}`);
  }
  if (!sensors.size) throw new Error("No row has a time in seconds. Give times as numbers.");
  if (recordings.size > 1) throw new Error("The file holds several recordings. Give it only one.");
  for (const { rows } of sensors.values()) rows.sort((a, b) => a.time - b.time);
  return new Map([...sensors].sort(([a], [b]) => (a < b ? -1 : 1)));
}

/**
 * @param {Map<string, Sensor>} sensors Their rows are used up.
 * @param {Recognizer} recognizer
 * @returns {AsyncGenerator<Prediction>}
 */
export async function* play(sensors, recognizer) {
  for (const [name, { position }] of sensors) {
    try {
      recognizer.attach(name, position);
    } catch (error) {
      console.warn(`${error} The sensor is used as if it had no position.`);
    }
  }
  for (;;) {
    const next = Math.min(...[...sensors.values()].map(({ rows }) => rows[0]?.time ?? Infinity));
    if (next === Infinity) break;
    for (const [name, { rows }] of sensors) {
      const later = rows.findIndex(({ time }) => time - next >= TURN_S);
      const turn = rows.splice(0, later < 0 ? rows.length : later);
      yield* await recognizer.push(
        name,
        turn.map(({ time }) => time),
        turn.map(({ acc }) => acc),
        turn.map(({ gyro }) => gyro),
        turn.map(({ mag }) => mag),
      );
    }
  }
  yield* await recognizer.flush();
}

/** @param {string} line */
function cellsOf(line) {
  return Array.from(`,${line}`.matchAll(CELL), ([, quoted, plain]) =>
    (quoted?.replaceAll('""', '"') ?? plain).trim(),
  );
}
