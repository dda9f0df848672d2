// Today's timeline, and the steps of the past weeks.

import { byId, fill, setAttributes, setText, spoken } from "./dom.js";
import { ask } from "./follow.js";

const EVERY_MS = 3000;

let askedAt = -Infinity;

function length(seconds) {
  const minutes = Math.round(seconds / 60);
  if (seconds < 60) return `${Math.round(seconds)} s`;
  return minutes < 60 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

export async function showDays({ has_days: hasDays, colours }) {
  byId("today").hidden = byId("weeks").hidden = !hasDays;
  if (!hasDays || performance.now() - askedAt < EVERY_MS) return;
  askedAt = performance.now();
  const days = await ask("days");
  if (typeof days === "string") return;
  showToday(days, (name) => new Map(colours).get(name) ?? "var(--soft)");
  showWeeks(days.weeks);
}

function showToday({ steps_today: steps, active_minutes_today: minutes, ...day }, colourOf) {
  setText(byId("sums"), `${steps.toLocaleString("en")} steps · ${Math.round(minutes)} active min`);
  const times = day.times.map(([name, seconds]) => [name, `${spoken(name)} ${length(seconds)}`]);
  const label = times.map(([, text]) => text).join(", ") || "Nothing yet";
  setAttributes(byId("day"), { viewBox: day.box, "aria-label": label });
  fill(byId("day"), "band", day.paths, (path, [name, outline]) => {
    path.setAttribute("d", outline);
    path.style.fill = colourOf(name);
  });
  fill(byId("hours"), "tick", day.hours, (tick, [text, share]) => {
    setText(tick, text);
    tick.style.left = `${100 * share}%`;
  });
  fill(byId("times"), "swatch", times, (item, [name, text]) => {
    setText(item, text);
    item.style.setProperty("--colour", colourOf(name));
  });
}

function showWeeks(days) {
  const most = Math.max(1, ...days.map(([, steps]) => steps));
  fill(byId("calendar"), "date", days, (cell, [day, steps]) => {
    const date = new Date(`${day}T12:00`);
    const style = { day: "numeric", month: "short" };
    setAttributes(cell.querySelector("time"), { datetime: day });
    setText(cell.querySelector("time"), date.toLocaleDateString("en-GB", style));
    setText(cell.querySelector("b"), steps?.toLocaleString("en") ?? "–");
    cell.style.setProperty("--share", `${Math.round((40 * steps) / most)}%`);
  });
}
