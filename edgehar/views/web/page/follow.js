// Asks for one frame after another, and says truthfully how that is going.

import { byId, setText } from "./dom.js";

const PATIENCE_MS = 3000;
const RETRY_MS = 1000;
const CONNECTIONS = {
  live: "Live",
  ended: "Stream ended",
  lost: "Connection lost, retrying",
  refused: "This address is no longer valid. Open the one that edgehar printed last",
  crowded: "Too many pages are open. Close some",
  unknown: "This wearer is no longer served",
};
const STATUSES = { 403: "refused", 404: "unknown", 429: "crowded" };

/** The answer, or the name of what went wrong. The page's own query holds the token. */
export async function ask(route, query = {}) {
  const all = new URLSearchParams([...new URLSearchParams(location.search), ...Object.entries(query)]);
  const impatience = new AbortController();
  const timer = setTimeout(() => impatience.abort(), PATIENCE_MS);
  try {
    const response = await fetch(`${route}?${all}`, { signal: impatience.signal });
    return response.ok ? await response.json() : (STATUSES[response.status] ?? "lost");
  } catch {
    return "lost";
  } finally {
    clearTimeout(timer);
  }
}

function showConnection(state) {
  document.body.dataset.connection = state;
  setText(byId("connection"), CONNECTIONS[state]);
}

export async function follow(everyMs, show, query = () => ({})) {
  // A hidden tab asks for nothing, so what it shows on its return is old.
  document.addEventListener("visibilitychange", () => {
    if (document.body.dataset.connection === "live") delete document.body.dataset.connection;
  });
  for (;;) {
    const frame = document.hidden ? null : await ask("frame", query());
    const hasFailed = typeof frame === "string";
    if (frame && !hasFailed) {
      showConnection(frame.ended ? "ended" : "live");
      show(frame);
    } else if (hasFailed && !(frame === "lost" && document.body.dataset.connection === "ended")) {
      showConnection(frame);
    }
    await new Promise((resolve) => setTimeout(resolve, hasFailed ? RETRY_MS : everyMs));
  }
}
