"""Every data set that can be imported, under the name that it has in `credits.CREDITS`."""

from collections.abc import Callable, Iterator

from edgehar.recordings.series import Take
from edgehar_trainer.datasets import (
    dsads,
    hapt,
    hugadb,
    lien,
    motionsense,
    opportunity,
    pamap2,
    realdisp,
    selfback,
    sisfall,
    usc_had,
    wisdm,
)
from edgehar_trainer.datasets.archive import Archive

IMPORTERS: dict[str, Callable[[Archive], Iterator[Take]]] = {
    "dsads": dsads.read,
    "hapt": hapt.read,
    "hugadb": hugadb.read,
    "lien": lien.read,
    "motionsense": motionsense.read,
    "opportunity": opportunity.read,
    "pamap2": pamap2.read,
    "realdisp": realdisp.read,
    "selfback": selfback.read,
    "sisfall": sisfall.read,
    "usc_had": usc_had.read,
    "wisdm": wisdm.read,
}
