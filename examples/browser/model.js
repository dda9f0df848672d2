// An edgehar model file on onnxruntime-web.

import * as ort from "./node_modules/onnxruntime-web/dist/ort.wasm.min.mjs";

const FORMAT_VERSION = 1;
const CARD_KEY = "edgehar.card";
const METADATA_FIELD = 14;

export async function loadModel(url) {
  const response = await fetch(url);
  if (!response.ok) throw new Error(`Cannot load ${url}. Serve the checkout's root folder.`);
  const bytes = new Uint8Array(await response.arrayBuffer());
  const card = readCard(bytes);
  ort.env.wasm.numThreads = 1;
  const session = await ort.InferenceSession.create(bytes);
  const shape = [card.slots.length, card.window_samples, card.channels.length];

  /** The probability of each label, for one sensor's rows of samples at `card.rate_hz`. */
  async function run(rows) {
    const window = new Float32Array(shape[0] * shape[1] * shape[2]);
    const mask = new Float32Array(shape[0]);
    window.set(rows.flat());
    mask[0] = 1;
    const { probabilities } = await session.run({
      window: new ort.Tensor("float32", window, shape),
      mask: new ort.Tensor("float32", mask, [shape[0]]),
    });
    return Array.from(probabilities.data);
  }

  return { card, run };
}

// onnxruntime-web does not expose a model's metadata, so we find it in the protocol buffer.
function readCard(bytes) {
  const decoder = new TextDecoder();
  for (const [number, entry] of fields(bytes)) {
    if (number !== METADATA_FIELD) continue;
    const [key, value] = Array.from(fields(entry), ([, text]) => decoder.decode(text));
    if (key !== CARD_KEY) continue;
    const card = JSON.parse(value);
    if (card.format_version > FORMAT_VERSION) throw new Error("The model's format is too new.");
    return card;
  }
  throw new Error("The model has no edgehar card.");
}

/** Each length-delimited field. The only other kind at these levels is a number, which we skip. */
function* fields(bytes) {
  let at = 0;
  function varint() {
    let value = 0;
    for (let scale = 1; at < bytes.length; scale *= 128) {
      value += (bytes[at] & 127) * scale;
      if (bytes[at++] < 128) break;
    }
    return value;
  }
  while (at < bytes.length) {
    const tag = varint();
    const size = varint();
    if ((tag & 7) === 2) yield [tag >> 3, bytes.subarray(at, (at += size))];
  }
}
