// The filter of edgehar/signal/resampler.py, which says how it works.

const REACH_PERIODS = 3;
const CUTOFF_OF_RATE = 0.42;
const CELLS = 96;

const sums = [0];
for (let cell = 0; cell < CELLS; cell++) {
  const lag = (((cell + 0.5) / CELLS) * 2 - 1) * REACH_PERIODS;
  const angle = 2 * Math.PI * CUTOFF_OF_RATE * lag;
  const taper = Math.cos((Math.PI * lag) / (2 * REACH_PERIODS)) ** 2;
  sums.push(sums[cell] + (Math.sin(angle) / angle) * taper);
}

function stepResponse(lag) {
  const place = ((lag / REACH_PERIODS + 1) / 2) * CELLS;
  if (place <= 0) return 0;
  if (place >= CELLS) return 1;
  const cell = Math.floor(place);
  return (sums[cell] + (place - cell) * (sums[cell + 1] - sums[cell])) / sums[CELLS];
}

/** Rows at `rateHz` from the first sample's time on. `times` must rise. */
export function resample(times, rows, rateHz) {
  const periods = times.map((time) => (time - times[0]) * rateHz);
  const result = [];
  let first = 0;
  for (let point = 0; point <= Math.round(periods.at(-1)); point++) {
    while (periods[first + 1] < point - REACH_PERIODS) first++;
    const row = [...rows[first]];
    for (let n = first; n + 1 < rows.length && periods[n] < point + REACH_PERIODS; n++) {
      const weight = stepResponse(point - (periods[n] + periods[n + 1]) / 2);
      rows[n].forEach((value, channel) => (row[channel] += weight * (rows[n + 1][channel] - value)));
    }
    result.push(row);
  }
  return result;
}
