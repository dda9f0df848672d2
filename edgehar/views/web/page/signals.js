// A row for each device: its link, and its three axes scrolling by, each on a line of its own.

import { byId, fill, setText } from "./dom.js";

const SPAN_S = 6;
const BREAK_S = 0.5;
const KEPT_S = 10;
const EASING_S = 0.6;
const REDRAW_MS = 30;
const GUTTER = 16;
const SWING = 0.8;
const QUANTITIES = {
  acc: { column: 1, unit: "m/s²", reaches: [2, 5, 10, 20, 30, 50, 100, 200] },
  gyro: { column: 4, unit: "rad/s", reaches: [1, 2, 3, 5, 10, 20, 50] },
};
const stillness = matchMedia("(prefers-reduced-motion: reduce)");

const traces = new Map();
let quantity = QUANTITIES.acc;
let newest = 0;
let shown = 0;
let drawnAt = 0;
let request = 0;

export function forgetSignals() {
  traces.clear();
  newest = shown = 0;
}

export function showSignals({ devices, signals }) {
  for (const [name, rows] of Object.entries(signals)) {
    newest = Math.max(newest, rows.at(-1)[0]);
    const recent = (traces.get(name) ?? []).filter(([time]) => time > newest - KEPT_S);
    traces.set(name, recent.concat(rows));
  }
  fill(byId("devices"), "device", devices, (row, device) => {
    const rate = device.measured_hz === null ? "" : `${device.measured_hz.toFixed(1)} Hz · `;
    const heard = device.gone && `Last heard ${device.gone}.`;
    Object.assign(row.dataset, { device: device.name, state: device.state });
    row.classList.toggle("masked", !device.slot);
    setText(row.querySelector(".name"), device.name);
    setText(row.querySelector(".product"), device.product);
    setText(row.querySelector(".trouble"), [device.trouble.replace(/\.$/, ""), heard].filter(Boolean).join(". "));
    setText(row.querySelector(".link"), rate + device.state);
    row.querySelector("canvas").setAttribute("aria-label", `The last ${SPAN_S} s of ${device.name}`);
  });
  redraw();
}

function redraw() {
  request ||= requestAnimationFrame(animate);
}

/** Samples come in bursts, so the right edge glides after the newest instead of jumping to it. */
function animate(now) {
  const isDue = now - drawnAt >= REDRAW_MS;
  if (isDue) {
    const jumps = stillness.matches || newest - shown > KEPT_S - SPAN_S;
    shown += (newest - shown) * (jumps ? 1 : 1 - Math.exp((drawnAt - now) / 1000 / EASING_S));
    drawnAt = now;
    for (const row of byId("devices").children) {
      draw(row.querySelector("canvas"), traces.get(row.dataset.device) ?? []);
    }
  }
  request = !isDue || newest - shown > 0.01 ? requestAnimationFrame(animate) : 0;
}

function draw(canvas, trace) {
  const { clientWidth: width, clientHeight: height } = canvas;
  const style = getComputedStyle(canvas);
  const pen = canvas.getContext("2d");
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  pen.scale(devicePixelRatio, devicePixelRatio);
  Object.assign(pen, {
    font: `11px ${style.fontFamily}`,
    textBaseline: "middle",
    fillStyle: style.getPropertyValue("--soft"),
    strokeStyle: style.color,
    lineWidth: 1.4,
    lineJoin: "round",
  });

  const visible = trace.filter(([time]) => time > shown - SPAN_S && time <= shown);
  const rows = visible.filter((row) => row.length > quantity.column);
  if (!rows.length) {
    pen.textAlign = "center";
    pen.fillText(visible.length ? "No gyroscope" : "No samples", width / 2, height / 2);
    return;
  }
  const axes = [0, 1, 2].map((axis) => centred(rows.map((row) => row[quantity.column + axis] ?? 0)));
  const peak = Math.max(...axes.flat().map(Math.abs));
  const reach = quantity.reaches.find((each) => each >= peak) ?? Math.ceil(peak);
  const pitch = height / 4;
  axes.forEach((values, axis) => {
    const middle = pitch * (axis + 1);
    pen.fillText("xyz"[axis], 5, middle);
    pen.beginPath();
    rows.forEach(([time], index) => {
      const x = width - ((shown - time) / SPAN_S) * (width - GUTTER);
      const follows = index > 0 && time - rows[index - 1][0] < BREAK_S;
      pen[follows ? "lineTo" : "moveTo"](x, middle - (values[index] / reach) * pitch * SWING);
    });
    pen.stroke();
  });
  pen.textAlign = "right";
  Object.assign(pen, { strokeStyle: style.backgroundColor, lineWidth: 6 });
  const scale = [`±${reach} ${quantity.unit}`, width - 6, height - 8];
  pen.strokeText(...scale);
  pen.fillText(...scale);
}

function centred(values) {
  const mean = values.reduce((sum, value) => sum + value) / values.length;
  return values.map((value) => value - mean);
}

const buttons = [...byId("quantities").children];
for (const button of buttons) {
  button.onclick = () => {
    quantity = QUANTITIES[button.value];
    for (const each of buttons) each.setAttribute("aria-pressed", each === button);
    redraw();
  };
}
addEventListener("resize", redraw);
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", redraw);
