// Prints a line of JSON for each prediction in a CSV recording.

import { readFile } from "node:fs/promises";
import { Model, Recognizer } from "../../bindings/javascript/index.js";
import { play, readTable } from "./table.js";

const [recording, file] = process.argv.slice(2);
try {
  if (!recording || recording.startsWith("-")) {
    throw new Error("Usage: node predict.js RECORDING.csv [MODEL.onnx]");
  }
  const model = await (file ? Model.load(await readFile(file)) : Model.shipped());
  const recognizer = new Recognizer(model, { detector: await Model.shipped("position") });
  for await (const prediction of play(readTable(await readFile(recording, "utf8")), recognizer)) {
    console.log(JSON.stringify(prediction));
  }
} catch (error) {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = 1;
}
