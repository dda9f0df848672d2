import { Model, Recognizer } from "../../bindings/javascript/index.js";
import { play, readTable } from "./table.js";
import { walkAt } from "./walk.js";

const WALK_HZ = 50;
const SILENCE_MS = 3000;
const find = (selector) => document.querySelector(selector);
const say = (text) => (find("[role=status]").textContent = text);

let running = new AbortController();

/** Stops what was running, and returns a recognizer, its display, and the signal of its own end. */
function begin(model, detector) {
  running.abort();
  running = new AbortController();
  for (const part of ["[role=alert]", "#activity", "#details", "tbody"])
    find(part).replaceChildren();
  find("table").hidden = true;
  const onWarning = (text) =>
    (find("[role=alert]").appendChild(document.createElement("p")).textContent = text);
  return [new Recognizer(model, { detector, onWarning }), display(), running.signal];
}

function display() {
  let first, last, bout;
  return (p) => {
    const worn = Object.values(p.positions).filter(Boolean).join(", ");
    const facts = [`${Math.round(100 * p.confidence)}% sure`, p.reps === null ? `${p.steps} steps` : `${p.reps} reps`, p.posture, worn];
    find("#activity").textContent = p.activity.replaceAll("_", " ");
    find("#details").textContent = facts.filter(Boolean).join(" · ");
    first ??= p;
    if (p.activity !== last?.activity) {
      bout = { row: find("tbody").insertRow(0), time: p.time, steps: last?.steps ?? 0 };
    }
    const cells = [
      `${(bout.time - first.time).toFixed(1)} s`,
      p.activity,
      (p.time - bout.time + 0.5).toFixed(1),
      p.steps - bout.steps,
    ];
    bout.row.replaceChildren();
    for (const text of cells) bout.row.insertCell().textContent = text;
    find("table").hidden = false;
    last = p;
  };
}

async function usePhone([recognizer, show, signal]) {
  if (!isSecureContext || !globalThis.DeviceMotionEvent) {
    throw new Error("A browser gives motion only to a page that comes over HTTPS.");
  }
  // Both need the tap, whose effect does not outlast the permission's prompt.
  const lock = navigator.wakeLock?.request("screen").catch(() => null);
  signal.addEventListener("abort", async () => (await lock)?.release());
  if ((await DeviceMotionEvent.requestPermission?.()) === "denied") {
    throw new Error("The browser may not read motion. Allow it in the site's settings.");
  }
  let silence;
  const expectMotion = () => {
    say("Listening. Put the phone in a pocket and walk: the first answer takes 4 s.");
    clearTimeout(silence);
    silence = setTimeout(() => {
      if (signal.aborted) return;
      say("No motion is coming. On a desktop, play the simulated walk.");
      find("#activity").textContent = "";
    }, SILENCE_MS);
  };
  const hear = async ({ timeStamp, accelerationIncludingGravity: acc, rotationRate: turn }) => {
    if (!Number.isFinite(acc?.x)) return;
    const gyro = [turn?.alpha, turn?.beta, turn?.gamma].map((deg) => ((deg ?? 0) * Math.PI) / 180);
    expectMotion();
    (await recognizer.push("phone", [timeStamp / 1000], [[acc.x, acc.y, acc.z]], [gyro])).forEach(
      show,
    );
  };
  expectMotion();
  addEventListener("devicemotion", hear, { signal });
}

async function playWalk([recognizer, show, signal]) {
  say("Playing a simulated walk.");
  // The first window is given at once, and then half a second at a time.
  for (let sent = 0, count = 4 * WALK_HZ; !signal.aborted; sent += count, count = WALK_HZ / 2) {
    const time = Array.from({ length: count }, (_, n) => (sent + n) / WALK_HZ);
    const [acc, gyro] = [0, 1].map((part) => time.map((each) => walkAt(each)[part]));
    (await recognizer.push("walker", time, acc, gyro)).forEach(show);
    await new Promise((resume) => setTimeout(resume, 500));
  }
}

async function readFile([recognizer, show]) {
  const [file] = find("input").files;
  if (!file) return;
  let count = 0;
  say("Working.");
  for await (const prediction of play(readTable(await file.text()), recognizer)) {
    show(prediction);
    count++;
  }
  say(count ? `Done: ${count} predictions.` : "No stretch of the recording fills the model's 4 s.");
}

try {
  const models = await Promise.all([Model.shipped(), Model.shipped("position")]);
  const starting = (work) => () => work(begin(...models)).catch((error) => say(error.message));
  find("#phone").onclick = starting(usePhone);
  find("#walk").onclick = starting(playWalk);
  find("input").onchange = starting(readFile);
  find("#stop").onclick = () => {
    running.abort();
    say("Stopped.");
  };
  find("fieldset").disabled = false;
  say("Ready.");
} catch (error) {
  say(error.message);
}
