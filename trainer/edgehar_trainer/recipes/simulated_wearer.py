"""Fit the simulated wearer to real recordings, and write simulation/wearer.json.

    EDGEHAR_DATA=/path/to/tables python -m edgehar_trainer.recipes.simulated_wearer

For each position and activity, every person's strides are cut out, aligned in phase and averaged
as Fourier series. Only one person's average and its standard deviation are stored, never a part
of a recording. That person is the most typical one whose average the shipped model recognises
clearly, so the wearer shows the product at work and says nothing about its accuracy. Run this
again when the model changes.
"""

import json
from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pyarrow.parquet as parquet

from edgehar import Model, Recognizer
from edgehar_devices import simulation
from edgehar_devices.samples import Array
from edgehar_devices.simulation.wearer import EXERCISES, Gait
from edgehar_devices.units import GRAVITY_M_S2
from edgehar_trainer.recipes.public_sets import table_path

OUT = Path(simulation.__file__).with_name("wearer.json")
CHANNELS = ("ax", "ay", "az", "gx", "gy", "gz")
RATE_HZ = 50
SEGMENT = 5 * RATE_HZ
HIGHEST_HZ = 10
STRIDE_S = {
    "running": (0.55, 0.95),
    "other": (0.35, 0.9),
    "cycling": (0.6, 1.5),
    "stairs_up": (0.9, 1.9),
    "stairs_down": (0.9, 1.9),
    **dict.fromkeys(EXERCISES, (1.3, 2.5)),
}
WALKING_STRIDE_S = (0.85, 1.6)
CLEAR = 0.9
WALK_S, POSE_S, SETTLED_S = 8, 20, 6
MOST_GYRO_RAD_S = 5.0  # A larger deviation is one of HuGaDB's amplified gyroscopes.

DSADS = {
    "walking": "walking_parking_lot",
    "standing": "standing",
    "sitting": "sitting",
    "running": "running",
    "stairs_up": "stairs_up",
    "stairs_down": "stairs_down",
    "cycling": "cycling_vertical",
    "other": "jumping",
}
HUGADB = {pose: pose for pose in DSADS if pose != "other"}
SPAR = dict(zip(EXERCISES, ("abduction", "row"), strict=True))
SOURCES = {
    "wrist": ("dsads", "right_wrist", DSADS),
    "thigh": ("dsads", "right_thigh", DSADS),
    "chest": ("dsads", "chest", DSADS),
    "waist": ("sisfall", "waist", {"walking": "walk_fast", "running": "jogging"}),
    "ankle": ("hugadb", "left_shin", HUGADB),
    "foot": ("hugadb", "right_foot", HUGADB),
}
# What no data set recorded at a site comes from its neighbour, turned to the same upright.
NEIGHBOURS = {"waist": "chest", "ankle": "thigh", "foot": "ankle"}


@dataclass(frozen=True)
class Fit:
    source: str
    stride_s: float
    mean: Array
    harmonics: Array
    """[harmonic, channel], complex."""
    irregular: Array

    @property
    def traits(self) -> Array:
        """What makes a person typical or not, whichever way the sensor was turned."""
        strength = np.abs(self.harmonics[:3]).reshape(-1, 2, 3)
        sizes = [*np.linalg.norm(strength, axis=-1).ravel(), np.linalg.norm(self.irregular[:3])]
        traits: Array = np.log(np.array([*sizes, self.stride_s**3]) + 0.02)
        return traits


def main() -> None:
    model = Model()
    sites: dict[str, dict[str, Fit]] = {}
    for site, (data_set, position, labels) in SOURCES.items():
        fits: dict[str, Fit] = {}
        for pose, label in labels.items():
            people = people_fits(data_set, position, label, pose)
            fits[pose] = chosen(people, fits.get("walking"), site, pose, model)
        for pose in DSADS.keys() - fits.keys():
            lender = sites[NEIGHBOURS[site]]
            fits[pose] = turned(lender[pose], lender["walking"].mean[:3], fits["walking"].mean[:3])
        sites[site] = {pose: fits[pose] for pose in DSADS}
    for pose, label in SPAR.items():  # Only the arm moves.
        for fits in sites.values():
            fits[pose] = fits["standing"]
        people = people_fits("spar", "wrist", label, pose)
        sites["wrist"][pose] = chosen(people, sites["wrist"]["walking"], "wrist", pose, model)
    lines = [
        f'"{site}": {{\n'
        + ",\n".join(f'  "{pose}": {json.dumps(as_json(fit))}' for pose, fit in fits.items())
        + "}"
        for site, fits in sites.items()
    ]
    OUT.write_text('{"sites": {\n' + ",\n".join(lines) + "}}\n")


def people_fits(data_set: str, position: str, label: str, pose: str) -> list[Fit]:
    fits = []
    for person, chunks in segments(data_set, position, label).items():
        source = f"{data_set} {position} {label}, person {person}"
        if pose in ("standing", "sitting"):
            mean = np.median(np.mean(chunks, axis=1), axis=0) * [1, 1, 1, 0, 0, 0]
            deviation = np.median(np.std(chunks, axis=1), axis=0)
            fits.append(Fit(source, 1.0, mean, np.empty((0, 6)), deviation))
        elif len(chunks) >= 4:
            fits.append(fit_strides(source, chunks, STRIDE_S.get(pose, WALKING_STRIDE_S)))
    return fits


def segments(data_set: str, position: str, label: str) -> dict[str, list[Array]]:
    """Each person's unbroken five-second chunks, at `RATE_HZ`."""
    table = parquet.read_table(
        table_path(data_set),
        columns=["subject", "recording", "time", *CHANNELS],
        filters=[("position", "=", position), ("label", "=", label)],
    )
    time, subjects, recordings = (table[c].to_numpy() for c in ("time", "subject", "recording"))
    values = np.column_stack([table[channel].to_numpy() for channel in CHANNELS])
    breaks = (np.abs(np.diff(time)) > 0.1) | (recordings[1:] != recordings[:-1])
    chunks = defaultdict(list)
    for rows in np.split(np.arange(len(time)), np.flatnonzero(breaks) + 1):
        grid = np.arange(time[rows[0]], time[rows[-1]], 1 / RATE_HZ)
        signal = np.column_stack([np.interp(grid, time[rows], column) for column in values[rows].T])
        for start in range(0, len(grid) - SEGMENT + 1, SEGMENT):
            chunk = signal[start : start + SEGMENT]
            if chunk[:, 3:].std(axis=0).max() < MOST_GYRO_RAD_S:  # False for NaN too.
                chunks[subjects[rows[0]]].append(chunk)
    return chunks


def fit_strides(source: str, chunks: list[Array], stride_range_s: tuple[float, float]) -> Fit:
    lengths, regularity = np.array([stride_length(chunk, stride_range_s) for chunk in chunks]).T
    steady = regularity >= np.median(regularity)
    usual = float(np.sort(lengths[steady])[steady.sum() // 2])
    orders = np.arange(int(HIGHEST_HZ * usual / RATE_HZ) + 1)
    strides = []
    for index in np.flatnonzero(steady & (np.abs(lengths / usual - 1) < 0.1)):
        length = int(lengths[index])
        whole = chunks[index][: SEGMENT // length * length].reshape(-1, length, 6)
        strides += list(2 / length * np.fft.fft(whole, axis=1)[:, orders])
    series = np.array(strides)
    mean, series = series[:, 0].real.mean(axis=0) / 2, series[:, 1:]

    shifts = np.exp(2j * np.pi * np.outer(np.arange(128) / 128, orders[1:]))
    weights = np.repeat([1 / np.var(series[..., :3]), 1 / np.var(series[..., 3:])], 3)
    template = series[len(series) // 2]
    for _ in range(4):
        agreement = ((series * template.conj()) @ weights) @ shifts.T
        series = series * shifts[agreement.real.argmax(axis=1)][..., None]
        template = series.mean(axis=0)

    # Averaging blurs impacts. Half of the power that it removes goes back into the harmonics,
    # and the other half into waves that keep no time with them.
    lost = np.var(series, axis=0)
    harmonics = np.sqrt(np.abs(template) ** 2 + lost / 2) * np.exp(1j * np.angle(template))
    return Fit(source, usual / RATE_HZ, mean, harmonics, np.sqrt(lost.sum(axis=0) / 4))


def stride_length(chunk: Array, stride_range_s: tuple[float, float]) -> tuple[int, float]:
    """The lag, in samples, at which a chunk best repeats itself, and how well it does."""
    signal = (chunk - chunk.mean(axis=0)) / (chunk.std(axis=0) + 1e-6)
    lags = range(*(round(seconds * RATE_HZ) for seconds in stride_range_s))
    scores = [float(np.mean(signal[lag:] * signal[:-lag])) for lag in lags]
    return lags[int(np.argmax(scores))], max(scores)


def chosen(fits: list[Fit], walk: Fit | None, site: str, pose: str, model: Model) -> Fit:
    traits = np.array([fit.traits for fit in fits])
    typical_first = [fits[n] for n in np.abs(traits - np.median(traits, axis=0)).sum(1).argsort()]
    scores = []
    for fit in typical_first:
        scores.append(clarity(walk or fit, fit, site, pose, model))
        if scores[-1] >= CLEAR:
            break
    best: Fit = typical_first[int(np.argmax(scores))]
    print(f"{max(scores):.2f} {best.source}", flush=True)
    return best


def clarity(walk: Fit, fit: Fit, site: str, pose: str, model: Model) -> float:
    """The right answer's mean probability after a walk, or 0 wherever the position is lost."""
    activity = "still" if pose in ("standing", "sitting") else "other" if pose in SPAR else pose
    time = np.arange(0, WALK_S + POSE_S, 1 / RATE_HZ)
    gaits = (Gait(as_json(each), None, np.random.default_rng(0)).at(time) for each in (walk, fit))
    acc, gyro = np.hsplit(np.where(time[:, None] < WALK_S, *gaits), 2)
    step, most = RATE_HZ // 10, 2 * GRAVITY_M_S2
    scores = []
    # As from a Polar, which counts for half, a Bangle and a PineTime.
    for samples in (time, acc, gyro), (time, acc), (time[::step], acc[::step].clip(-most, most)):
        right = [
            p.probabilities[activity] * ((p.activity, p.positions["it"]) == (activity, site))
            for p in Recognizer(model).push("it", *samples)
            if p.time >= WALK_S + SETTLED_S
        ]
        scores.append(np.mean(right))
    return float(np.average(scores, weights=[2, 1, 1]))


def turned(fit: Fit, old_up: Array, new_up: Array) -> Fit:
    old, new = old_up / np.linalg.norm(old_up), new_up / np.linalg.norm(new_up)
    cross = np.cross(np.eye(3), np.cross(old, new))
    rotation = np.kron(np.eye(2), np.eye(3) + cross + cross @ cross / (1 + old @ new))
    return replace(
        fit,
        mean=rotation @ fit.mean,
        harmonics=fit.harmonics @ rotation.T,
        irregular=np.sqrt(rotation**2 @ fit.irregular**2),
    )


def as_json(fit: Fit) -> dict[str, object]:
    return {
        "source": fit.source,
        "stride_s": fit.stride_s,
        "mean": fit.mean.round(2).tolist(),
        "irregular": fit.irregular.round(3).tolist(),
        "harmonics": np.hstack([fit.harmonics.real, fit.harmonics.imag]).round(2).tolist(),
    }


if __name__ == "__main__":
    main()
