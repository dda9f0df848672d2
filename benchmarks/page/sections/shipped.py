"""What else was tried in the shipped recipe: the results of shipped/methods.py and fusion.py."""

import json
from statistics import mean

from benchmarks.markdown import paragraph, table
from benchmarks.results.scoreboard import FOLDER, costs_of_adding

ORDER = 70


def render() -> str:
    return "\n\n".join([*_methods(), *_fusion()])


def _methods() -> list[str]:
    results = json.loads((FOLDER / "methods.json").read_text())
    seeds: dict[str, list[dict[str, float]]] = {}
    for run in results["runs"]:
        seeds.setdefault(run["method"], []).append(run["accuracy"])
    means = [", ".join(f"{mean(each.values()):.1f}" for each in own) for own in seeds.values()]
    method = f"""
        `python -m benchmarks shipped-methods`. Each method trains the `compact` network on the
        shipped model's windows, for only {results["budget"]["steps"]} steps. It is scored on
        {len(results["runs"][0]["accuracy"])} other labs' sets, which guided the recipe.
    """
    scores = table([["", *(f"`{method}`" for method in seeds)], ["% right, by seed", *means]])
    return ["## The methods in the shipped recipe", paragraph(method), scores]


def _fusion() -> list[str]:
    results = json.loads((FOLDER / "fusion.json").read_text())

    def of_count(scores: dict[str, float], count: int) -> float:
        return mean(score for sites, score in scores.items() if len(sites.split()) == count)

    rows = [
        [
            rule,
            *(f"{mean(of_count(each, count) for each in seeds):.1f}" for count in (1, 2, 5)),
            f"{max(max(costs_of_adding(each)) for each in seeds):.1f}",
        ]
        for rule, seeds in results.items()
    ]
    method = """
        `python -m benchmarks fusion`, over two seeds. Every rule reads the shipped encoder's
        embeddings of RealWorld's gaits, which guided the design, and knows the positions. AALH's
        generators learn from sets that seldom have several sensors.
    """
    headings = ["% right", "One sensor", "Two", "Five", "Most points lost by adding one"]
    return ["## Ways to combine sensors", paragraph(method), table([headings, *rows])]
