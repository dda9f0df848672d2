"""Trains the shipped networks, or cross-validation models that leave something out."""

from dataclasses import asdict, dataclass, field, replace
from functools import lru_cache, partial
from pathlib import Path

import torch
from sklearn.linear_model import LogisticRegression
from torch import Tensor

import edgehar
from edgehar.inference.card import Layout
from edgehar_exporters.network import Network, unit_rows
from edgehar_trainer.datasets.credits import CREDITS
from edgehar_trainer.methods.method import Method
from edgehar_trainer.methods.registry import build_method
from edgehar_trainer.networks.answers import answers_of
from edgehar_trainer.recipes.corpus import Corpus, read_corpus
from edgehar_trainer.recipes.derived import enriched
from edgehar_trainer.recipes.everyday import Everyday
from edgehar_trainer.recipes.public_sets import Without, table_path
from edgehar_trainer.recipes.tasks import activity_task, position_task
from edgehar_trainer.runs.fingerprint import SIGNAL_CODE, fingerprint
from edgehar_trainer.runs.folder import CARD_FILE, load_run, save_for_export
from edgehar_trainer.runs.loop import train
from edgehar_trainer.runs.model_metadata import make_card
from edgehar_trainer.runs.settings_file import from_table, read_table
from edgehar_trainer.runs.state import MethodBuilder
from edgehar_trainer.settings import Settings

_CARD_WINDOWS = 8000
_PROTOTYPES = 64
_PROBE_WINDOWS = 30000
_HERE = Path(__file__).parent
_CODE = (
    Path(edgehar.__file__).with_name("recordings"),
    *SIGNAL_CODE,
    *(_HERE.with_name(name) for name in ("windows", "networks", "methods", "runs")),
    *(_HERE / f"{name}.py" for name in ("public_sets", "corpus", "derived", "tasks", "everyday")),
    Path(__file__),
)


def recipe_settings(task: str) -> Settings:
    return from_table(read_table(_HERE / f"{task}.toml"))


@dataclass(frozen=True)
class Recipe:
    """A run is kept under a name that its code, data and settings give, and resumes from there."""

    without: Without = field(default_factory=Without)
    activity: Settings = field(default_factory=partial(recipe_settings, "activity"))
    position: Settings = field(default_factory=partial(recipe_settings, "position"))
    """Its seed is the activity model's, whose encoder it starts from."""
    runs: Path = Path("runs/shipped")

    def folder(self, task: str) -> Path:
        tables = map(table_path, self.without.training_sets)
        settings = (self.activity, self.position) if task == "position" else self.activity
        return self.runs / f"{task}-{fingerprint([*_CODE, *tables], self.without, settings)}"

    def trained(self, task: str) -> Path:
        """The finished run of the `activity` or the `position` network."""
        folder = self.folder(task)
        if (folder / CARD_FILE).exists():
            return folder
        corpus = _corpus(self.without, self.activity.seed)
        build: MethodBuilder = build_method
        if task == "activity":
            settings, (windows, weights) = self.activity, activity_task(corpus)
            if settings.network == "voting":
                build = partial(Everyday, corpus)
            else:
                weights *= windows.accepted.any(1)  # The published methods need a label.
        else:
            settings = replace(self.position, seed=self.activity.seed)
            windows, weights = position_task(corpus)
            build = partial(_with_encoder_of, self.trained("activity"))
        domains = corpus.data_set
        run = train(windows, settings, folder, weights=weights, domains=domains, build=build)

        seeded, labelled = torch.Generator().manual_seed(0), weights * windows.accepted.any(1)
        drawn = windows.select(torch.multinomial(labelled, _CARD_WINDOWS, generator=seeded))
        card = make_card(
            run.network,
            drawn,
            method=settings.method,
            mounting=settings.mounting,
            training_data=[asdict(CREDITS[name]) for name in self.without.training_sets],
            prototypes=_PROTOTYPES,
        )
        if task == "activity":
            card = replace(card, stepping=_stepping_probe(run.network, corpus, weights))
        save_for_export(folder, card, drawn)
        return folder


def _stepping_probe(network: Network, corpus: Corpus, weights: Tensor) -> list[float]:
    """A logistic regression from the embedding to whether most of the window holds steps."""
    seeded = torch.Generator().manual_seed(0)
    drawn = corpus.select(torch.multinomial(weights, _PROBE_WINDOWS, True, generator=seeded))
    embeddings = unit_rows(answers_of(network, drawn.windows)[1][:, 0])
    fit = LogisticRegression(max_iter=500).fit(embeddings, drawn.stepping > 0.5)
    return [round(float(each), 2) for each in (*fit.coef_[0], *fit.intercept_)]


@lru_cache(maxsize=1)
def _corpus(without: Without, seed: int) -> Corpus:
    return enriched(read_corpus(without), seed)


def _with_encoder_of(folder: Path, settings: Settings, layout: Layout, domains: int) -> Method:
    method = build_method(settings, layout, domains)
    trained = load_run(folder).network.get_submodule("encoder")
    method.network.get_submodule("encoder").load_state_dict(trained.state_dict())
    return method
