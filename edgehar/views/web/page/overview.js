// Everyone at a glance.

import { byId, fill, setText, spoken } from "./dom.js";
import { follow } from "./follow.js";

function showWearer(card, { name, activity, colour, gone, ...today }) {
  const part = (selector) => card.querySelector(selector);
  part("a").href = `wearers/${encodeURIComponent(name)}/${location.search}`;
  card.style.setProperty("--colour", colour ?? "");
  setText(part(".name"), name);
  setText(part(".doing"), spoken(activity) ?? (gone.length ? "no sensor" : "starting"));
  const minutes = Math.round(today.active_minutes_today);
  setText(part(".note"), `${today.steps_today.toLocaleString("en")} steps today · ${minutes} active min`);
  fill(part("ul"), "item", gone, (item, [device, ago]) =>
    setText(item, ago ? `${device} is gone, last heard ${ago}` : `${device} has not been heard yet`),
  );
}

follow(1000, ({ wearers }) => fill(byId("everyone"), "card", wearers, showWearer));
