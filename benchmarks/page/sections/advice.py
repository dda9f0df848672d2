"""Which training method to choose, by the results of benchmarks/papers/."""

from benchmarks.markdown import bullets

ORDER = 10

_ADVICE = (
    """**`compact`** is the default, and the first to try. It loses the least when sensors are
    missing, and needs only one person. Extra trees are as accurate with three sensors or more, but
    export to no model file.""",
    "**Keep augmentation on.** On DSADS it adds more than any of the papers' methods.",
    """**`aalh`** is for sensors that each person wears only some of, where features must be fused
    before the classifier.""",
    """**`sdmix`** is within three points of plain training, so try a few values of `sdmix.alpha`.
    For a new position, use `--mounting any`.""",
    """**`affar`** is for many people. It beats plain training on USC-HAD's fourteen, and in our
    loop loses on DSADS's eight.""",
    """**Check on your data** with `edgehar evaluate --method compact,plain,sdmix --seeds 3`. With
    one seed, two points may be chance.""",
)


def render() -> str:
    return f"## Which to choose\n\n{bullets(*_ADVICE)}"
