"""The training methods, by name."""

from dataclasses import replace

from edgehar.errors import check_choice
from edgehar.inference.card import Layout
from edgehar_trainer.methods.aalh import Aalh
from edgehar_trainer.methods.affar import Affar
from edgehar_trainer.methods.compact import Compact
from edgehar_trainer.methods.coral import Coral
from edgehar_trainer.methods.dann import Dann
from edgehar_trainer.methods.method import Method
from edgehar_trainer.methods.mixup import Mixup
from edgehar_trainer.methods.plain import Augmented, Available, Plain
from edgehar_trainer.methods.sdmix import Sdmix
from edgehar_trainer.settings import MethodOptions, Settings

METHODS: dict[str, type[Method]] = {
    "compact": Compact,
    "aalh": Aalh,
    "sdmix": Sdmix,
    "affar": Affar,
    "plain": Plain,
    "available": Available,
    "augmented": Augmented,
    "mixup": Mixup,
    "coral": Coral,
    "dann": Dann,
}


def method_type(name: str) -> type[Method]:
    check_choice("method", name, METHODS)
    return METHODS[name]


def with_options(settings: Settings) -> Settings:
    """With the defaults of the method's own settings, where none were given."""
    if type(settings.options) is not MethodOptions:
        return settings
    return replace(settings, options=method_type(settings.method).options_type())


def build_method(settings: Settings, layout: Layout, domain_count: int) -> Method:
    return method_type(settings.method)(with_options(settings), layout, domain_count)
