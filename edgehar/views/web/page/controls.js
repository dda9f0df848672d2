// The simulation's controls. They show what the server says, not what was clicked.

import { byId, fill, setText } from "./dom.js";

const NO_ANSWER = "The stream does not answer.";

async function send(order) {
  let refusal = "";
  try {
    const response = await fetch(`simulation${location.search}`, {
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify(order),
    });
    if (response.ok) showChoices(await response.json());
    else refusal = await response.text();
  } catch {
    refusal = NO_ANSWER;
  }
  setText(byId("refusal"), refusal);
  byId("refusal").hidden = !refusal;
}

export function showControls({ controls, devices, activity }) {
  if (byId("refusal").textContent === NO_ANSWER) byId("refusal").hidden = true;
  const isAtWrists = devices.every(({ slot, position }) => !slot || !position || /wrist$/.test(position));
  byId("hint").hidden = !(controls.activity === "cycling" && activity !== "cycling" && isAtWrists);
  showChoices(controls);
}

function showChoices({ switches, activities, activity }) {
  const devices = Object.entries(switches);
  byId("controls").hidden = !devices.length;
  fill(byId("switches"), "switch", devices, (button, [device, on]) => {
    setText(button, device);
    button.setAttribute("aria-checked", on);
    button.onclick = () => send({ device, on: !on });
  });

  byId("choices").parentElement.hidden = !activities.length;
  fill(byId("choices"), "choice", [null, ...activities], (button, choice) => {
    setText(button, choice ?? "routine");
    button.setAttribute("aria-pressed", choice === activity);
    button.onclick = () => send({ activity: choice });
  });
}
