import { loadModel } from "./model.js";
import { resample } from "./resample.js";

const MAX_GAP_S = 1;

const input = document.querySelector("input");
const status = document.querySelector("[role=status]");
const table = document.querySelector("table");

function readTable(text, channels) {
  const [header, ...lines] = text.trim().split(/\r?\n/);
  const names = header.split(",").map((name) => name.replaceAll('"', "").trim());
  const missing = ["time", "ax", "ay", "az"].filter((name) => !names.includes(name));
  if (missing.length) throw new Error(`The file has no column ${missing.join(", ")}.`);
  const times = [];
  const rows = [];
  for (const [number, line] of lines.entries()) {
    const cells = line.split(",");
    const cell = (name) => Number(cells[names.indexOf(name)] ?? 0);
    const row = channels.map(cell);
    const step = number ? cell("time") - times.at(-1) : MAX_GAP_S;
    if (!(step > 0 && step <= MAX_GAP_S && row.every(Number.isFinite))) {
      throw new Error(`Line ${number + 2} must hold numbers, at most 1 s after the line before.`);
    }
    times.push(cell("time"));
    rows.push(row);
  }
  return { times, rows };
}

function addRow(section, tag, texts) {
  const cells = texts.map((textContent) => Object.assign(document.createElement(tag), { textContent }));
  section.insertRow().append(...cells);
}

async function recognise({ card, run }, file) {
  const body = table.tBodies[0];
  body.replaceChildren();
  const { times, rows } = readTable(await file.text(), card.channels);
  const signal = resample(times, rows, card.rate_hz);
  if (signal.length < card.window_samples) throw new Error("The recording is too short.");
  for (let end = card.window_samples; end <= signal.length; end += card.hop_samples) {
    const probabilities = await run(signal.slice(end - card.window_samples, end));
    const activity = card.labels[probabilities.indexOf(Math.max(...probabilities))];
    const time = (times[0] + end / card.rate_hz).toFixed(1);
    addRow(body, "td", [time, activity, ...probabilities.map((value) => value.toFixed(3))]);
  }
  status.textContent = `Done: ${body.rows.length} windows.`;
}

function report(error) {
  status.textContent = error.message;
}

loadModel("../../edgehar/models/activity.onnx").then((model) => {
  addRow(table.tHead, "th", ["time", "activity", ...model.card.labels]);
  input.onchange = () => input.files.length && recognise(model, input.files[0]).catch(report);
  input.disabled = false;
  status.textContent = "Ready.";
}, report);
