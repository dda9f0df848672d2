// Hands each frame to the parts of one wearer's page.

import { showActivity, showTimeline, stopwatch } from "./activity.js";
import { showControls } from "./controls.js";
import { showDays } from "./days.js";
import { byId, setText } from "./dom.js";
import { showFigure, showMask } from "./figure.js";
import { follow } from "./follow.js";
import { forgetSignals, showSignals } from "./signals.js";

const FRAME_MS = 250;
const SOURCES = { simulated: "Simulated wearer", replay: "Replay", live: "" };
const PARTS = [showActivity, showControls, showDays, showFigure, showMask, showSignals, showTimeline];

let last = null;

function show(frame) {
  if (frame.run !== last?.run) forgetSignals();
  last = frame;
  setText(byId("source"), SOURCES[frame.source]);
  setText(byId("clock"), stopwatch(frame.time));
  byId("wearer").hidden = !frame.wearer;
  setText(byId("name"), frame.wearer);
  document.title = frame.wearer ? `${frame.wearer} · edgehar` : "edgehar";
  for (const part of PARTS) part(frame);
}

byId("back").href = `../../${location.search}`;
follow(FRAME_MS, show, () => (last ? { run: last.run, seen: JSON.stringify(last.seen_s) } : {}));
