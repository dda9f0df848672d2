// The activity now, its probabilities, and the timeline.

import { byId, fill, setAttributes, setText, spoken } from "./dom.js";

const TICKS = 4;
const NO_LABELS = ["unknown", "not_worn"];

const percent = (share) => (share === undefined ? "–" : `${Math.round(100 * share)}%`);

export function stopwatch(seconds) {
  const whole = Math.round(seconds);
  const [hours, minutes] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60];
  const pad = (number) => String(number).padStart(2, "0");
  return `${hours ? `${hours}:${pad(minutes)}` : minutes}:${pad(whole % 60)}`;
}

export function showActivity({ prediction: latest, activity, steps, notice, colours }) {
  const headline = byId("activity");
  const prediction = latest?.worn ? latest : null;
  setText(headline, spoken(activity) ?? notice);
  headline.classList.toggle("notice", !activity);
  headline.style.setProperty("--colour", new Map(colours).get(activity) ?? "");
  setText(byId("confidence"), percent(prediction?.confidence));
  setText(byId("posture"), prediction?.posture?.replaceAll("_", " ") ?? "–");
  setText(byId("steps"), steps.toLocaleString("en"));
  const reps = prediction?.reps ?? null;
  byId("reps").parentNode.hidden = reps === null;
  setText(byId("reps"), `${reps ?? ""}`);
  setText(byId("cadence"), prediction?.cadence ? `${Math.round(prediction.cadence)} a minute` : "–");

  const shares = new Map(Object.entries(prediction?.probabilities ?? {}));
  const classes = colours.filter(([name]) => !NO_LABELS.includes(name) || shares.has(name));
  fill(byId("probabilities"), "probability", classes, (row, [name, colour]) => {
    row.classList.toggle("chosen", name === prediction?.activity);
    row.style.setProperty("--colour", colour);
    row.querySelector(".bar").style.width = percent(shares.get(name) ?? 0);
    setText(row.querySelector(".name"), name);
    setText(row.querySelector(".share"), percent(shares.get(name)));
  });
}

export function showTimeline({ time, episodes, colours, history_s: span }) {
  const left = time - span;
  const during = (name) => episodes.filter((each) => each.activity === name && each.end_s > left);
  const lanes = colours.filter(([name]) => !NO_LABELS.includes(name) || during(name).length);
  fill(byId("lanes"), "lane", lanes, (lane, [name, colour]) => {
    const blocks = during(name).map((each) => [Math.max(0, each.start_s - left), each.end_s - left]);
    const seconds = blocks.reduce((sum, [start, end]) => sum + end - start, 0);
    lane.style.setProperty("--colour", colour);
    setText(lane.querySelector("span"), spoken(name));
    setAttributes(lane.querySelector("svg"), {
      viewBox: `0 0 ${span} 1`,
      "aria-label": `${Math.round(seconds)} of the last ${span} seconds`,
    });
    const outline = blocks.map(([start, end]) => `M${start} 0H${end}V1H${start}z`).join("");
    lane.querySelector("path").setAttribute("d", outline);
  });
  const ago = Array.from({ length: TICKS + 1 }, (_, tick) => span * (1 - tick / TICKS));
  fill(byId("axis"), "tick", ago, (tick, back) => setText(tick, back ? `−${stopwatch(back)}` : "now"));
}
