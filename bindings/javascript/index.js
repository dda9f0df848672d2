// edgehar's recognizer for Node and the browser: names for the numbers of the core.

import { compile, Core, read } from "./core.js";

/**
 * @typedef {object} Prediction The wearer's activity in the window that ends at `time`.
 * @property {number} time Seconds on the samples' clock.
 * @property {string} activity One of the model's labels, or `unknown`.
 * @property {number} confidence How likely `activity` is to be right, from 0 to 1.
 * @property {Record<string, number>} probabilities Each label's, smoothed over recent windows.
 * @property {Posture | null} posture Null if no sensor tells.
 * @property {Record<string, string | null>} positions Each device that counted, and where it is.
 * @property {Record<string, boolean>} mask Each of the model's slots, and whether it was filled.
 * @property {number} novelty How unlike the training data the motion is. Above 1 it is `unknown`.
 * @property {number} steps Since the recognizer began.
 * @property {number | null} cadence Steps, pedal turns or repetitions a minute, or null.
 * @property {number | null} reps So far in this bout of a repeated exercise, or null.
 * @property {boolean} worn False once no sensor has moved for an hour.
 * @property {number} intensity_mg ENMO: the mean of max(size of acceleration − 1 g, 0).
 * @property {number} unmoved_s For how long no sensor has moved.
 */
/** @typedef {"standing" | "sitting" | "lying" | "sitting_or_lying" | "upright"} Posture */
/** @typedef {ArrayLike<ArrayLike<number | null>>} Rows An `[x, y, z]` for each sample. */

// These follow edgehar_config.h, and `edgehar_prediction` as it lies in 32-bit memory.
const MAX_DEVICES = 32;
const PROBABILITIES_AT = 60;
const SENSORS_AT = PROBABILITIES_AT + 4 * 256;
const SENSOR_SIZE = 12;
const WARNING_SIZE = 2048;

/** @type {WeakMap<Model, { module: WebAssembly.Module, content: Uint8Array }>} */
const loaded = new WeakMap();

/** An edgehar `.onnx` file of a network that the core runs. Recognizers may share one. */
export class Model {
  /** The activities, with any that a profile added. @type {readonly string[]} */
  labels = [];
  /** @type {readonly string[]} */
  slots = [];

  /** @param {Uint8Array | ArrayBuffer} bytes The file's content. */
  static async load(bytes) {
    const module = await compile();
    const core = new Core(module);
    const { edgehar_load, edgehar_number, edgehar_name } = core.calls;
    const file = new Uint8Array(bytes);
    const room = 2 * file.length + 2 ** 20;
    const [at, problem] = [core.reserve(room), core.reserve(4)];
    const size = edgehar_load(core.put(file), file.length, 0, 0, at, room, problem);
    if (!size) {
      const reason = core.text(new DataView(core.memory.buffer).getUint32(problem, true));
      throw new Error(`Cannot use the model: ${reason}. Give an .onnx file that edgehar wrote.`);
    }
    if (!edgehar_number(at, core.put("has_network"))) {
      throw new Error(
        "Cannot use the model: only the int8 `compact`, `voting` and `extended` networks run " +
          "here. Train with the default method and network, or export an older run again.",
      );
    }
    const model = new Model();
    [model.labels, model.slots] = ["labels", "slots"].map((list) => {
      const names = [];
      for (let name; (name = edgehar_name(at, core.put(list), names.length));) {
        names.push(core.text(name) ?? "");
      }
      return names;
    });
    loaded.set(model, { module, content: core.bytes(at).slice(0, size) });
    return model;
  }

  /** The model that comes with edgehar, or its position detector. @param {"activity" | "position"} which */
  static async shipped(which = "activity") {
    if (which !== "activity" && which !== "position") {
      throw new Error(
        'Give "activity" or "position". For the licensed build, give Model.load() the files in ' +
          "edgehar/models/licensed.",
      );
    }
    const activity = new URL("activity.onnx", import.meta.url);
    const position = new URL("position.onnx", import.meta.url);
    return Model.load(await read(which === "position" ? position : activity));
  }
}

/** Recognises one wearer's activity from the samples of any number of devices. */
export class Recognizer {
  #model;
  #core;
  #state;
  #onWarning;
  /** The core's number for each device. @type {Map<string, number>} */
  #numbers = new Map();
  /** If `onWarning` throws, the next call gives these. @type {Prediction[]} */
  #ready = [];

  /**
   * @param {Model} model
   * @param {object} [options]
   * @param {Model} [options.detector] Without it, no position is detected.
   * @param {(message: string) => void} [options.onWarning] Told once of each fault of a device.
   */
  constructor(model, { detector, onWarning = console.warn } = {}) {
    const [own, other] = [model, detector].map((each) => each && loaded.get(each));
    if (!own || (detector && !(other && detector.labels.includes("no_gait")))) {
      throw new Error("Give what `await Model.load()` gave, and position.onnx as the detector.");
    }
    const core = (this.#core = new Core(own.module));
    const models = [core.put(own.content), other ? core.put(other.content) : 0];
    const settings = core.put(Uint32Array.of(...models, 0, 0, 0));
    const size = core.calls.edgehar_init(0, 0, settings) >>> 0;
    this.#state = core.reserve(size);
    core.calls.edgehar_init(this.#state, size, settings);
    this.#model = model;
    this.#onWarning = onWarning;
  }

  /** Says where a device is worn. With null, it is detected. @param {string} device @param {string | null} position */
  attach(device, position = null) {
    const core = this.#core;
    const top = core.top;
    const number = this.#number(device);
    const isKnown = core.calls.edgehar_attach(
      this.#state,
      number,
      position ? core.put(position) : 0,
    );
    core.top = top;
    if (!isKnown) {
      throw new Error(
        `Unknown position "${position}". Use wrist, thigh, chest, waist, ankle, foot or one of ` +
          "the model's slots, with an optional left_ or right_.",
      );
    }
  }

  /** Forgets a device at once, so that no prediction waits for it. @param {string} device */
  detach(device) {
    this.#core.calls.edgehar_detach(this.#state, this.#numbers.get(device) ?? -1);
    this.#numbers.delete(device);
  }

  /**
   * Takes any number of samples, and gives the predictions that they complete.
   * @param {string} device
   * @param {ArrayLike<number>} time Seconds on a clock that all devices share.
   * @param {Rows} acc m/s², with gravity.
   * @param {Rows | null} [gyro] rad/s.
   * @param {Rows | null} [mag]
   */
  async push(device, time, acc, gyro, mag) {
    if (typeof device !== "string" || typeof time?.length !== "number" || !acc) {
      throw new Error('Give a name, an array of times and their rows: push("watch", time, acc).');
    }
    const arrays = [acc, gyro, mag].map((rows) => rows && flattened(rows, time.length));
    const number = this.#number(device);
    return this.#polled(() => {
      const times = Float64Array.from(time, (each) => each ?? NaN);
      const addresses = [times, ...arrays].map((array) => (array ? this.#core.put(array) : 0));
      this.#core.calls.edgehar_push(this.#state, number, time.length, ...addresses);
    });
  }

  /** At the end of the samples, gives the predictions that were waiting for more. */
  async flush() {
    return this.#polled(() => this.#core.calls.edgehar_flush(this.#state));
  }

  /** @param {string} device */
  #number(device) {
    if (!this.#numbers.has(device)) {
      const taken = [...this.#numbers.values()];
      const free = [...Array(MAX_DEVICES).keys()].find((number) => !taken.includes(number));
      if (free === undefined)
        throw new Error(`There are ${MAX_DEVICES} devices. Detach one first.`);
      this.#numbers.set(device, free);
    }
    return this.#numbers.get(device) ?? -1;
  }

  /** @param {number} number */
  #device(number) {
    return [...this.#numbers].find(([, own]) => own === number)?.[0] ?? "";
  }

  /** @param {() => void} give Hands the core its input. */
  #polled(give) {
    const core = this.#core;
    const top = core.top;
    const [record, text] = [core.reserve(2 * SENSORS_AT), core.reserve(WARNING_SIZE)];
    const warnings = [];
    give();
    while (core.calls.edgehar_poll(this.#state, record, 1)) {
      this.#ready.push(this.#prediction(new DataView(core.memory.buffer, record)));
    }
    for (let n; (n = core.calls.edgehar_take_warning(this.#state, text, WARNING_SIZE)) >= 0;) {
      warnings.push(`Device "${this.#device(n)}" ${core.text(text)}`);
    }
    core.top = top;
    for (const warning of warnings) this.#onWarning(warning);
    return this.#ready.splice(0);
  }

  /** @param {DataView} view @returns {Prediction} */
  #prediction(view) {
    const { labels, slots } = this.#model;
    const whole = (/** @type {number} */ at) => view.getInt32(at, true);
    const real = (/** @type {number} */ at) => view.getFloat32(at, true);
    const sensors = Array.from({ length: whole(32) }, (_, n) => SENSORS_AT + n * SENSOR_SIZE);
    const filled = sensors.map((at) => whole(at + 8));
    return {
      time: view.getFloat64(0, true),
      activity: labels[whole(24)] ?? "unknown",
      confidence: real(40),
      probabilities: Object.fromEntries(
        labels.map((name, n) => [name, real(PROBABILITIES_AT + 4 * n)]),
      ),
      posture: /** @type {Posture | null} */ (this.#core.text(whole(20))),
      positions: Object.fromEntries(
        sensors.map((at) => [this.#device(whole(at + 4)), this.#core.text(whole(at))]),
      ),
      mask: Object.fromEntries(slots.map((name, n) => [name, filled.includes(n)])),
      novelty: real(44),
      steps: Number(view.getBigInt64(8, true)),
      cadence: real(48) || null,
      reps: whole(36) < 0 ? null : whole(36),
      worn: whole(28) === 1,
      intensity_mg: real(52),
      unmoved_s: real(56),
    };
  }
}

/** @param {Rows} rows @param {number} count */
function flattened(rows, count) {
  if (rows.length !== count || Array.from(rows).some((row) => row?.length !== 3)) {
    throw new Error(`Give an [x, y, z] for each of the ${count} times, even if there is only one.`);
  }
  return Float64Array.from({ length: 3 * count }, (_, n) => rows[Math.floor(n / 3)][n % 3] ?? NaN);
}
