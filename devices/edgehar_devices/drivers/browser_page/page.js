const POST_EVERY_MS = 200, RETRY_MS = 1000, PATIENCE_MS = 4000;
const KEPT_MS = 120_000;  // Of motion that has not been delivered yet.
const NO_MOTION_MS = 5000, STALLED_MS = 2000, GONE_MS = 15_000;
const TRACED = 240, GRAVITY = 9.81;

const DENIED = "Motion access was refused. Close the browser altogether, scan the code again, and " +
  "choose Allow. In Chrome, see Site settings > Motion sensors.";
const NO_MOTION = "This browser gives no motion. Open the link on a phone, in Safari or Chrome, " +
  "and see that its settings allow motion sensors.";
const STALLED = "No motion is coming. Keep this page in front, with the screen on.";
const LOST = "The computer does not answer. Stay on its Wi-Fi: this page keeps trying.";
const GONE = `${LOST} If edgehar printed another address, scan its code.`;
const HOLDING = "Keep this page open: it still has motion for the computer, and keeps trying.";
const NEXT = "Leave this page open for the next command.";
const AWAKE = "Touches are ignored, so it can go in a pocket. Leave the screen on.";
const MAY_SLEEP = "Touches are ignored, but this browser cannot keep the screen on. " +
  "Turn off auto-lock and low power mode.";

// Apple's browsers give acceleration the opposite sign. An iPad calls itself a Mac.
const SIGN = /iPhone|iPad|Macintosh/.test(navigator.userAgent) ? -1 : 1;
const PHONE = phoneId();

const element = id => document.getElementById(id);
const sleep = ms => new Promise(resolve => setTimeout(resolve, ms));

let run = null;  // From Start to Stop.
let rows = [];  // They are kept until the computer has answered.
let news = {}, newsAt = 0;  // The computer's last answer.
let trouble = null, phase = null, speaker = null;

// A reload is the same phone, so it must not be taken for a second one.
function phoneId() {
  const fresh = Math.random().toString(36).slice(2);
  try {
    return localStorage.phone ??= fresh;
  } catch {
    return fresh;
  }
}

function say(id, text) {
  if (element(id).textContent !== text) element(id).textContent = text;  // Or it is read out again.
}

async function start() {
  // All need the tap, so none may wait for another. Full screen uses the tap up, so it is last.
  const mine = {sizes: [], movedAt: Infinity, ending: new AbortController()};
  keepAwake(mine);
  speaker ??= window.AudioContext && new AudioContext();
  const permission = window.DeviceMotionEvent?.requestPermission?.().catch(() => "denied");
  document.documentElement.requestFullscreen?.()
    .then(() => screen.orientation.lock("portrait"))
    .catch(() => {});
  const isDenied = await permission === "denied";
  if (isDenied || run) end(mine);
  if (isDenied) return stop(DENIED);
  if (run) return;

  run = mine;
  const options = {signal: mine.ending.signal, passive: false};
  addEventListener("devicemotion", note, options);
  document.addEventListener("visibilitychange", () => keepAwake(mine), options);
  for (const type of ["touchstart", "touchmove", "contextmenu"]) {
    addEventListener(type, event => event.preventDefault(), options);
  }
  setTimeout(() => run === mine && !mine.sizes.length && stop(NO_MOTION), NO_MOTION_MS);
  showPocket(true);
  show();
}

function end(mine) {
  mine?.ending.abort();
  mine?.wakeLock?.release();
}

function stop(reason = "") {
  end(run);
  run = null;
  if (document.fullscreenElement) document.exitFullscreen();
  showPocket(false);
  say("refusal", reason);
  show();
}

async function keepAwake(mine) {
  if (document.hidden) return;  // That released the lock, which is taken again on return.
  try {
    mine.wakeLock = await navigator.wakeLock.request("screen");
    if (mine.ending.signal.aborted) mine.wakeLock.release();
    say("awake", AWAKE);
  } catch {
    say("awake", MAY_SLEEP);
  }
}

function note({timeStamp, accelerationIncludingGravity: acc, rotationRate: turn}) {
  if (![acc?.x, acc?.y, acc?.z].every(Number.isFinite)) return;
  const time = performance.timeOrigin + timeStamp;  // It goes on through a reload.
  const row = [time, SIGN * acc.x, SIGN * acc.y, SIGN * acc.z, turn?.alpha, turn?.beta, turn?.gamma];
  rows.push(row.map(value => Number.isFinite(value) ? +value.toFixed(3) : null));
  while (rows[0][0] < time - (news.phase === "finished" ? RETRY_MS : KEPT_MS)) rows.shift();
  run.movedAt = performance.now();
  run.sizes = [...run.sizes.slice(1 - TRACED), Math.hypot(acc.x, acc.y, acc.z)];
  drawTrace(run.sizes);
}

// One post at a time keeps the rows in order. After Stop, it goes on until the computer knows.
async function deliver() {
  let hasSaidStop = true;
  for (let pause = POST_EVERY_MS; ; await sleep(pause)) {
    if (!run && (hasSaidStop || news.phase === "finished")) continue;
    const [sent, stopped] = [[...rows], !run];
    const answer = await post({page: PHONE, rows: sent, stopped});
    hasSaidStop = stopped && Boolean(answer);
    if (answer && sent.length) rows = rows.filter(([time]) => time > sent.at(-1)[0]);
    if (answer?.news) [news, newsAt] = [answer.news, performance.now()];
    trouble = answer?.news ? null : answer?.refusal ?? LOST;
    pause = trouble ? RETRY_MS : POST_EVERY_MS;
    show();
  }
}

async function post(message) {
  const impatience = new AbortController();
  const timer = setTimeout(() => impatience.abort(), PATIENCE_MS + message.rows.length);
  try {
    const body = JSON.stringify(message);
    const response = await fetch(location.pathname, {method: "POST", body, signal: impatience.signal});
    return response.ok ? {news: await response.json()} : {refusal: await response.text()};
  } catch {
    return null;
  } finally {
    clearTimeout(timer);
  }
}

function showPocket(isIn) {
  element("welcome").hidden = isIn;
  element("pocket").hidden = !isIn;
  document.documentElement.classList.toggle("pocketed", isIn);
}

// The computer's last word on the time, carried on through a break in the network.
function taskNow() {
  const leftS = news.left_s == null ? null : news.left_s - (performance.now() - newsAt) / 1000;
  const isOver = news.phase === "recording" && leftS !== null && leftS <= 0;
  return {phase: isOver ? "over" : news.phase, leftS: leftS === null ? null : Math.max(Math.ceil(leftS), 0)};
}

function linkNow() {
  const isFinished = news.phase === "finished";
  if (!run) return ["", trouble === LOST && rows.length && !isFinished ? HOLDING : ""];
  if (trouble && trouble !== LOST) return ["Waiting", trouble];
  if (isFinished) return ["Ready", ""];
  if (trouble) return ["Reconnecting", performance.now() - newsAt > GONE_MS ? GONE : LOST];
  if (performance.now() - run.movedAt > STALLED_MS) return ["No motion", STALLED];
  return [news.phase ? "Sending" : "Connecting", ""];
}

function wordsFor({phase, leftS}, problem) {
  const {activity, confidence, steps = 0, reps = null, label, result} = news;
  const counted = news.totals && `${steps} step${steps === 1 ? "" : "s"}`;
  const repeated = reps === null ? null : `${reps} rep${reps === 1 ? "" : "s"}`;
  const left = leftS === null ? "" : `${duration(leftS)} left`;
  if (phase === "finished") return ["Finished", label, result || counted, NEXT];
  if (trouble && trouble !== LOST) return ["Waiting"];
  if (phase === "countdown") return [`${leftS}`, "Pocket the phone", `Next: ${label}`];
  if (phase === "over") return ["Done", label, "Sending the rest"];
  if (phase === "recording") return [label || "Recording", label && "Recording", left];
  if (problem) return [trouble ? "Offline" : "No motion", counted];
  if (!activity) return ["Sensing", counted ?? (label ? `Next: ${label}` : "Move as you usually would")];
  return [activity, `${Math.round(100 * confidence)}% sure`, repeated ?? counted];
}

function show() {
  const [task, [link, problem]] = [taskNow(), linkNow()];
  say("link", link);
  say("trouble", problem);
  say("holding", run ? "" : problem);
  element("link").classList.toggle("lost", Boolean(problem));
  const [headline, ...figures] = wordsFor(task, problem);
  const {dataset} = element("activity").parentElement;
  if (!problem && (task.phase === "recording" || headline === news.activity)) dataset.activity = headline;
  else delete dataset.activity;
  say("activity", headline.replaceAll("_", " "));
  say("figures", figures.filter(Boolean).join(news.label || task.phase === "finished" ? "\n" : " · ").replaceAll("_", " "));
  // Nobody sees the screen in a pocket, and taking the phone out changes the answer.
  element("totals").replaceChildren(...(news.label ? [] : news.totals ?? []).map(([name, seconds]) => {
    const chip = document.createElement("li");
    chip.dataset.activity = name;
    chip.textContent = `${name.replaceAll("_", " ")} ${duration(Math.round(seconds))}`;
    return chip;
  }));

  const isOn = phase => phase === "recording";
  if (run && isOn(task.phase) !== isOn(phase)) signal(isOn(task.phase) ? [880] : [660, 660, 440]);
  phase = task.phase;
}

function duration(seconds) {
  return seconds < 120 ? `${seconds} s` : `${Math.round(seconds / 60)} min`;
}

// An iPhone does not vibrate for a page, and any phone may be muted, so there is both.
function signal(tonesHz) {
  navigator.vibrate?.(tonesHz.flatMap(() => [300, 100]));
  speaker?.resume();
  tonesHz.forEach((frequency, n) => {
    if (!speaker) return;
    const tone = new OscillatorNode(speaker, {frequency}), at = speaker.currentTime + 0.4 * n;
    tone.connect(speaker.destination);
    tone.start(at);
    tone.stop(at + 0.3);
  });
}

function drawTrace(sizes) {
  const point = (size, n) => `${TRACED - sizes.length + n},${9 * Math.tanh(1 - size / GRAVITY)}`;
  element("trace").firstElementChild.setAttribute("points", sizes.map(point).join(" "));
}

// Cloth taps and brushes, but does not carry a knob along its whole track.
function stopBySliding(knob) {
  const lengthOf = () => knob.parentElement.clientWidth - knob.offsetWidth - 2 * knob.offsetLeft;
  let from = null;
  const slid = event => Math.min(Math.max(event.clientX - from.clientX, 0), lengthOf());
  const letGo = () => {
    from = null;
    knob.style.transform = "";
  };
  knob.onpointerdown = event => {
    from = event;
    knob.setPointerCapture(event.pointerId);
  };
  knob.onpointermove = event => {
    if (from && Math.abs(event.clientY - from.clientY) > knob.offsetHeight) letGo();
    if (from) knob.style.transform = `translateX(${slid(event)}px)`;
  };
  knob.onpointerup = event => {
    if (from && slid(event) > 0.9 * lengthOf()) stop();
    letGo();
  };
  knob.onpointercancel = letGo;
  knob.onclick = event => event.detail === 0 && stop();  // From a keyboard or a screen reader.
}

element("start").onclick = start;
stopBySliding(element("stop"));
setInterval(show, POST_EVERY_MS);
deliver();
