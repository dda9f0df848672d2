// Follows the stream, and hands each frame to the parts of the page.

import { showActivity, showTimeline, stopwatch } from "./activity.js";
import { showControls } from "./controls.js";
import { byId, setText } from "./dom.js";
import { showFigure, showMask } from "./figure.js";
import { forgetSignals, showSignals } from "./signals.js";

const SOURCES = { simulated: "Simulated wearer", replay: "Replay", live: "" };
const CONNECTIONS = {
  live: "Live",
  ended: "Stream ended",
  lost: "Connection lost, retrying",
  refused: "Refused. Reload, or open the address that edgehar printed",
};
const PARTS = [showActivity, showControls, showFigure, showMask, showSignals, showTimeline];

let events = null;

function showConnection(state) {
  document.body.dataset.connection = state;
  setText(byId("connection"), CONNECTIONS[state]);
}

function show(frame) {
  showConnection(frame.ended ? "ended" : "live");
  setText(byId("source"), SOURCES[frame.source]);
  setText(byId("clock"), stopwatch(frame.time));
  for (const part of PARTS) part(frame);
}

/** A hidden tab lets go of its connection: a browser has only six for each server. */
function follow() {
  events?.close();
  if (document.hidden) return;
  events = new EventSource(`events${location.search}`);
  events.onopen = forgetSignals;
  events.onmessage = (event) => show(JSON.parse(event.data));
  events.onerror = () => {
    if (document.body.dataset.connection === "ended") return;
    showConnection(events.readyState === EventSource.CLOSED ? "refused" : "lost");
  };
}

document.addEventListener("visibilitychange", follow);
follow();
