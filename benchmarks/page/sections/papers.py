"""The trainer's methods under the papers' protocols: the results of benchmarks/papers/."""

from collections.abc import Iterator
from statistics import mean

from benchmarks.markdown import bullets, paragraph, picture, table
from benchmarks.results.paper_runs import PUBLISHED, Result, planned

ORDER = 60

PARTIAL, _PEOPLE = "dsads-partial-sensors", "dsads-cross-person"
_SENSOR_COUNTS = (5, 4, 3, 2)
_PARTIAL_RUNS = {
    "compact-fixed": "`compact`, augmented",
    "extra-trees": "Extra trees",
    "aalh-augmented": "`aalh`, augmented",
    "augmented": "`augmented`",
    "aalh-short": "`aalh`",
    "aalh-short-without-mixup": "without mixup",
    "aalh-short-without-mixup-or-hybrid-missing": "without mixup or dropped sensors",
    "available": "`available`",
    "aalh-published": "`aalh --budget paper`",
}
_TUNING_SETS = ("realworld", "hugadb")
_TESTS = {
    _PEOPLE: "DSADS, new people",
    "usc-had-four-groups": "USC-HAD, new people",
    "dsads-cross-position": "DSADS, new position",
    "cross-dataset": "New data set",
}
_RUN_IN_EACH_TEST = {
    "`plain`": ("plain-short", "plain", "plain-short", "plain"),
    "`mixup`": ("mixup-short", "mixup", "mixup", "mixup"),
    "`coral`": ("coral",) * 4,
    "`dann`": ("dann",) * 4,
    "`sdmix`, α 1": ("sdmix-short", "sdmix", "sdmix-short", "sdmix"),
    "`sdmix`, α 0.2": ("", "sdmix-gentle", "", "sdmix-gentle"),
    "`compact --mounting fixed`": ("equal-compact-augmented", "compact-fixed", "", ""),
    "`compact --mounting loose`": ("equal-loose-augmented", "compact", "", ""),
    "`compact --mounting any`": ("", "", "compact", "compact"),
}
_AFFAR_TESTS = {
    "DSADS, `--budget affar`": (_PEOPLE, "plain-as-affar", "affar-published"),
    "DSADS": (_PEOPLE, "plain-short", "affar-short"),
    "USC-HAD": ("usc-had-five-groups", "plain", "affar"),
}
_EQUALS = {
    "compact": "`compact`",
    "raw": "SDMix's",
    "deepsense": "AALH's",
    "lstm": "DeepConvLSTM, light form",
}

_METHOD = """
    `python -m benchmarks papers`, with the settings in benchmarks/papers/plan.toml. Scores are in
    %, on single windows, over held-out folds. ± is the standard deviation over seeds, and a score
    without it has one seed. Seconds are one fold's, on one thread of an AMD EPYC or Intel Xeon.

    A `--budget` row is [trained as in the paper](papers.md#training-as-a-paper-did). The others
    share our loop and draw 144,000 to 173,000 windows. One setting serves all folds.
"""
_AALH = (
    """Dropping sensors in training helps. Mixup does not, though in the paper it helps with every
    number of sensors.""",
    """The baselines pass their published figures. What is missing is AALH's gain with all five
    sensors: eight points over `available` in the paper, and next to none here.""",
    """The paper gives no widths or length of training. The `--budget paper` row has 30 epochs,
    where the default is 100, and may gain from more.""",
    "All rows read the magnetometer, which `edgehar train` leaves out by default.",
)
_SDMIX = (
    """Only `compact` has augmentation. The others use SDMix's network, on DSADS with `raw_input`.
    That setting and α 0.2, the default, were chosen on these tests, which may flatter them.""",
    """Outside the first column `compact` has the default augmentation and dropout, which suit a few
    people. For many people with carefully placed sensors, as in USC-HAD, try gentler ones.""",
    """A new position is tested on the people who were trained on, as in the paper. The data sets
    are DSADS, USC-HAD and HAPT.""",
)


def render() -> str:
    return "\n\n".join(
        [
            "## The methods under their papers' protocols",
            *map(paragraph, _METHOD.split("\n\n")),
            *_on_equal_terms(),
            *_partial_sensors(),
            *_new_domains(),
            *_affar(),
        ]
    )


def _score(key: str, metric: str = "accuracy") -> str:
    result = Result.of(key)
    return result.with_deviation(metric).replace(" ", "") if result else ""


def _seconds(result: Result) -> int:
    return round(mean(float(fold["training_cpu_s"]) for fold in result.folds))


def _on_equal_terms() -> Iterator[str]:
    rows: list[list[object]] = [["Network", "Without augmentation", "With", "Seconds"]]
    for run, name in _EQUALS.items():
        key = f"{_PEOPLE}:equal-{run}"
        if full := Result.of(f"{key}-augmented"):
            rows.append([name, _score(key), _score(f"{key}-augmented"), _seconds(full)])
    yield "### The networks on equal terms"
    yield "Accuracy on DSADS's new people, with the same batches. Each has its own learning rate."
    yield table(rows)


def _partial_sensors() -> Iterator[str]:
    rows: list[list[object]] = [["Method", "5 sensors", "4", "3", "2", "Mean", "Published"]]
    for run, name in _PARTIAL_RUNS.items():
        if result := Result.of(f"{PARTIAL}:{run}"):
            scores = [f"{result.mean('accuracy', count):.1f}" for count in _SENSOR_COUNTS]
            published = PUBLISHED["accuracy"].get(f"{PARTIAL}.{run}", "")
            rows.append([name, *scores, _score(f"{PARTIAL}:{run}"), published])
    yield "### Partial sensor sets on DSADS (AALH)"
    yield paragraph("""
        Accuracy on four folds of two new people. Each person has a random subset of the sensors,
        which is the same for all rows but is not the paper's draw.
    """)
    yield table(rows)
    yield bullets(*_AALH, _tuning())
    yield from picture(
        "missing_sensors.png",
        "Accuracy by the number of sensors",
        "Each model is tested with every number of sensors, whatever it trained with.",
    )


def _tuning() -> str:
    first = f"{_TUNING_SETS[0]}-partial-sensors:"
    scores = []
    for key in planned():
        results = [Result.of(key.replace(_TUNING_SETS[0], name)) for name in _TUNING_SETS]
        if key.startswith(first) and all(results):
            scores.append(mean(result.mean() for result in results if result))
    return f"""
        The paper gives no β or γ. Ours are the best of {len(scores)} pairs on RealWorld and HuGaDB,
        which scored from {min(scores):.1f} to {max(scores):.1f} in short runs of one seed.
    """


def _new_domains() -> Iterator[str]:
    rows = [
        [name, *(_score(f"{test}:{run}") for test, run in zip(_TESTS, runs, strict=True))]
        for name, runs in _RUN_IN_EACH_TEST.items()
    ]
    theirs = PUBLISHED["authors_code"][f"{_PEOPLE}.sdmix"]
    ours, plain = (_score(f"{_PEOPLE}:{method}-published") for method in ("sdmix", "plain"))
    yield "### New people, positions and data sets (SDMix)"
    yield table([["Accuracy", *_TESTS.values()], *rows])
    yield bullets(*_SDMIX)
    yield paragraph(f"""
        Our SDMix matches its authors' code (microsoft/robustlearn). With their settings for each
        fold, that code scores {mean(theirs):.1f} on our DSADS table, with one seed.
        `sdmix --budget paper` scores {ours}, and `plain` {plain}. So the gap
        to the published {PUBLISHED["accuracy"][f"{_PEOPLE}.sdmix"]} is not in our implementation.
    """)


def _affar() -> Iterator[str]:
    rows = []
    for name, (test, *runs) in _AFFAR_TESTS.items():
        published = (PUBLISHED["weighted_f1"][f"{test}.{method}"] for method in ("plain", "affar"))
        scores = (_score(f"{test}:{run}", "weighted_f1") for run in runs)
        rows.append([name, *scores, ", ".join(map(str, published))])
    yield "### New people (AFFAR)"
    yield table([["Weighted F1", "`plain`", "`affar`", "Published"], *rows])
    yield "The paper gives no widths, loss weights or members of USC-HAD's groups. Those are ours."
