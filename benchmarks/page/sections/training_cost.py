"""What training costs: the results of benchmarks/training/."""

import json

from benchmarks.markdown import paragraph, table
from benchmarks.paths import STORED

ORDER = 25

_OWN = """
    `python -m benchmarks own-models`: `edgehar train` with its defaults, scored on other people,
    with `unknown` wrong. The three figures in a cell are for three sets of training people.
    SmartFallMM, WISDM, MotionSense and RealWorld guided the defaults.
"""
_TURNED = """
    A new person wears the sensor another way: a phone upside down (six activities, three people),
    or a watch turned at random (three chores, two people).
"""
_CHORES = """
    Three people show five chores at the wrist, for 20 s each. Walking and running should be
    `unknown`.
"""
_EXTENDED = """
    Two chores are added with `--from shipped`, and each figure is for another pair. They take over
    much of the chores that look like them.
"""
_ONE_WALK = """
    Here `--from shipped` gets nothing but one wearer's walk, for the three whom the model serves
    worst. HAPT guided the settings.
"""
_SHORTCUTS = """
    Only the stairs are recorded in another way, and new people swap the two ways.
"""
_REST = """
    A model of writing, typing and three chores at the wrist should call rest `unknown`. Standing
    and sitting hold some gestures.
"""
_TIME = """
    `python -m benchmarks training-time`: default settings, 20 minutes from three people of
    MotionSense, one thread and one seed. Eight others score the int8 file.
"""


def render() -> str:
    parts = [*_own_models(), "## What training costs", paragraph(_TIME), _time()]
    return "\n\n".join([*parts, _scale()])


def _own_models() -> list[str]:
    results = json.loads((STORED / "own_models.json").read_text())
    cell = {
        key: ", ".join(f"{each:.0f}" for each in figures)
        for trial in results.values()
        for key, figures in trial.items()
        if key != "made_by"
    }
    methods = [key.split()[1] for key in results["turned_sensor"] if key.startswith("watch")]
    turned = [[f"`{name}`", cell[f"pocket {name}"], cell[f"watch {name}"]] for name in methods]
    chores = [
        [f"{title}{note}", cell[f"{name} {run} right"], cell[f"{name} {run} gaits refused"]]
        for name, title in (("smartfall", "SmartFallMM"), ("wisdm", "WISDM"))
        for run, note in (("default", ""), ("no background", ", with `background=0`"))
    ]
    kept = {
        "wrist gaits": "Gaits at the wrist (RealWorld)",
        "pocket gaits": "Gaits in a pocket (RealWorld)",
        "wrist ride": "A wrist on a train (Bangle.js)",
        "other chores": "SmartFallMM's three other chores, as `still` or `other`",
    }
    extended = [
        ["The new activities", "", cell["new from shipped"], cell["new from nothing"]],
        *([text, cell[f"{key} before"], cell[f"{key} after"], ""] for key, text in kept.items()),
    ]
    walks = [
        [f"{title}: {text}", *(cell[f"{name} {key} {when}"] for when in ("before", "after"))]
        for name, title in (("realworld", "RealWorld's wrist"), ("hapt", "HAPT's waist"))
        for key, text in (
            ("own walking", "their own walk"),
            ("stairs_up", "others' `stairs_up`"),
        )
    ]
    ways = {
        "alike": "As the walking",
        "gyroscope": "Without a gyroscope",
        "position": "With a position named",
        "rate": "At 10 Hz, not 50",
    }
    shortcuts = [[text, cell[f"{k} walking"], cell[f"{k} stairs_up"]] for k, text in ways.items()]
    rest = {
        "watch_on_table named": "A watch on a table gets an activity's name",
        "standing named": "Standing gets one",
        "sitting named": "Sitting gets one",
        "writing right": "Writing is right",
        "typing right": "Typing is right",
        "watch chores right": "The chores are right",
    }
    return [
        *("## A model from a few minutes", paragraph(_OWN), paragraph(_TURNED)),
        table([["% right", "Pocket phone", "Watch"], *turned]),
        paragraph(_CHORES),
        table([["%", "Chores right", "Gaits called `unknown`"], *chores]),
        paragraph(_REST),
        table([["", "%"], *([text, cell[key]] for key, text in rest.items())]),
        paragraph(_SHORTCUTS),
        table([["The stairs are recorded", "Walking right (%)", "Stairs right (%)"], *shortcuts]),
        paragraph(_EXTENDED),
        table([["% right", "The shipped model", "`--from shipped`", "From nothing"], *extended]),
        paragraph(_ONE_WALK),
        table([["% right", "The shipped model", "`--from shipped`"], *walks]),
    ]


def _time() -> str:
    results = json.loads((STORED / "training_time.json").read_text())
    rows = [
        [f"`{method}`", round(result["cpu_s"])]
        + [f"{100 * result[share]:.1f}" for share in ("accuracy", "unknown")]
        for method, result in results.items()
    ]
    return table([["Method", "Time (s)", "Accuracy (%)", "`unknown` (%)"], *rows])


def _scale() -> str:
    small, large = json.loads((STORED / "training_scale.json").read_text())

    growth = max(large["epoch_s"][name] / seconds for name, seconds in small["epoch_s"].items())
    return paragraph(f"""
        `python -m benchmarks training-scale`: from {small["minutes"]:.0f} to {large["minutes"]:.0f}
        minutes of recordings, an epoch takes up to {growth:.1f} times as long, and peak memory goes
        from {small["peak_mb"]} to {large["peak_mb"]} MB.
    """)
