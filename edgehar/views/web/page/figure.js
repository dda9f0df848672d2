// The wearer, seen from the front, with a marker for each device; and the model's mask.

import { byId, fill, setAttributes, setText } from "./dom.js";

// `side` is where a device is drawn if its own is not known: 1 is the wearer's left.
const SITES = new Map([
  ["chest", { x: 16, y: 122, side: -1, central: true }],
  ["waist", { x: 22, y: 188, side: -1, central: true }],
  ["wrist", { x: 65, y: 212, side: 1 }],
  ["thigh", { x: 21, y: 268, side: -1 }],
  ["ankle", { x: 19, y: 378, side: -1 }],
  ["foot", { x: 27, y: 405, side: 1 }],
]);
const EDGE_X = 163;
const LABEL_HEIGHT = 42;
const LOWEST_LABEL_Y = 412;
const NUDGE_Y = 16;
const TICK = "M-4 0l3 3 5-6";
const CROSS = "M-3-3l6 6m0-6l-6 6";

const describe = ({ name, position, slot }) =>
  `${name}: ${position ?? "position not known"}${slot ? "" : ", masked"}`;

function spotOf(device) {
  const [, named, name] = /^(?:(left|right)_)?(.*)$/s.exec(device.position ?? "");
  const site = SITES.get(name);
  if (!site) return null;
  const side = { left: 1, right: -1 }[named] ?? site.side;
  return { device, side, x: site.central && !named ? 0 : side * site.x, y: site.y };
}

/** Moves markers that share a spot, and labels that share a side, clear of each other. */
function spreadOut(spots) {
  const placed = [];
  for (const spot of spots.sort((a, b) => b.y - a.y)) {
    while (placed.some(({ x, y }) => x === spot.x && y === spot.y)) spot.y -= NUDGE_Y;
    const below = placed.filter(({ side }) => side === spot.side).map(({ labelY }) => labelY - LABEL_HEIGHT);
    placed.push({ ...spot, labelY: Math.min(spot.y, LOWEST_LABEL_Y, ...below) });
  }
  return placed;
}

export function showFigure({ devices }) {
  const spots = spreadOut(devices.map(spotOf).filter(Boolean));
  fill(byId("markers"), "marker", spots, (marker, { device, side, x, y, labelY }) => {
    const part = (name) => marker.querySelector(`.${name}`);
    const label = { x: side * EDGE_X, "text-anchor": side > 0 ? "end" : "start" };
    marker.dataset.device = device.name;
    marker.classList.toggle("masked", !device.slot);
    part("spot").setAttribute("transform", `translate(${x} ${y})`);
    part("sign").setAttribute("d", device.slot ? TICK : CROSS);
    part("leader").setAttribute("d", `M${x} ${y}L${side * 90} ${labelY}H${side * EDGE_X}`);
    setAttributes(part("name"), { ...label, y: labelY - 7 });
    setAttributes(part("place"), { ...label, y: labelY + 17 });
    setText(part("name"), device.name);
    setText(part("place"), device.slot ? device.position : "masked");
  });
  byId("figure").setAttribute("aria-label", `The wearer. ${devices.map(describe).join("; ")}`);
  const unplaced = devices.filter((device) => !spotOf(device));
  fill(byId("unplaced"), "item", unplaced, (item, device) => setText(item, describe(device)));
}

export function showMask({ slots, devices }) {
  fill(byId("mask"), "slot", slots, (cell, slot) => {
    const device = devices.find((each) => each.slot === slot);
    cell.classList.toggle("filled", Boolean(device));
    setText(cell.querySelector("b"), device?.name ?? "–");
    setText(cell.querySelector("span"), /^any_\d+$/.test(slot) ? "anywhere" : slot);
  });
}
