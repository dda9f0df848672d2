"""The public data sets by name: who made each, and on what terms it is given out."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from importlib.util import find_spec
from pathlib import Path

_UNSTATED = "none stated; the authors ask for a citation"
_REPORTED_CC_BY = "CC BY 4.0, as third parties report it"
_PAMAP2_TERMS = f"free for academic research, by its readme; {_REPORTED_CC_BY}"


@dataclass(frozen=True)
class Credit:
    name: str
    credit: str
    licence: str


CREDITS: dict[str, Credit] = {
    "dsads": Credit(
        "DSADS", "Altun, Barshan and Tunçel 2010, doi:10.24432/C5C59F", _REPORTED_CC_BY
    ),
    "wisdm": Credit("WISDM", "Weiss 2019, doi:10.24432/C5HK59", _REPORTED_CC_BY),
    "motionsense": Credit("MotionSense", "Malekzadeh, Clegg, Cavallaro and Haddadi 2019", "MIT"),
    "selfback": Credit("selfBACK", "Sani, Wiratunga, Massie and Cooper 2017", _REPORTED_CC_BY),
    "hugadb": Credit("HuGaDB", "Chereshnev and Kertész-Farkas 2017", _UNSTATED),
    "sisfall": Credit(
        "SisFall",
        "Sucerquia, López and Vargas-Bonilla 2017, doi:10.3390/s17010198",
        f"{_REPORTED_CC_BY}, perhaps from the article; the data's own readme states none",
    ),
    "lien": Credit(
        "Lien",
        "Andreas Lien 2022, GitHub DiFronzo/LSTM-for-Human-Activity-Recognition-classification",
        "MIT",
    ),
    "usc_had": Credit("USC-HAD", "Zhang and Sawchuk 2012", "none found"),
    "hapt": Credit(
        "HAPT",
        "Reyes-Ortiz, Oneto, Samà, Parra and Anguita 2016, doi:10.24432/C54G7M",
        "the publisher forbids commercial use",
    ),
    "pamap2": Credit("PAMAP2", "Reiss and Stricker 2012, doi:10.24432/C5NW2H", _PAMAP2_TERMS),
    "realdisp": Credit(
        "REALDISP", "Banos, Toth and Amft 2012, doi:10.24432/C5GP6D", _REPORTED_CC_BY
    ),
    "opportunity": Credit(
        "OPPORTUNITY", "Roggen and others 2010, doi:10.24432/C5M027", _REPORTED_CC_BY
    ),
    "sphere": Credit(
        "SPHERE",
        "Twomey and others 2016, arXiv:1603.00797",
        "CC BY, as third parties report it for the second release; this is the first",
    ),
    "fallalld": Credit(
        "FallAllD",
        "Saleh, Abbas and Le Bouquin Jeannès 2021, doi:10.1109/JSEN.2020.3018335",
        _REPORTED_CC_BY,
    ),
    "pebble": Credit("Pebble", "Google 2024, GitHub google/pebble", "Apache-2.0"),
    "oxford_steps": Credit(
        "Oxford steps",
        "Salvi, Velardo, Brynes and Tarassenko 2018, GitHub Oxford-step-counter/DataSet",
        "CC BY 4.0",
    ),
    "classyglass": Credit("ClassyGlass", "MU-Smart, GitHub MU-Smart/ClassyGlass", "CC BY 4.0"),
    "geotec": Credit(
        "GeoTec",
        "Matey-Sanz, Casteleyn and Granell 2023, doi:10.1016/j.dib.2023.109809",
        "CC BY 4.0",
    ),
    "qrowd": Credit(
        "QROWD",
        "the QROWD project 2018, GitHub QROWD/TR",
        "MIT, but partly from a course whose terms are unknown",
    ),
    "stanford_fog": Credit(
        "Stanford FoG",
        "Stanford Neuromuscular Biomechanics Laboratory 2021, "
        "GitHub stanfordnmbl/imu-fog-detection",
        "BSD-3-Clause",
    ),
    "gaitmap": Credit("gaitmap", "MaD-Lab, FAU Erlangen, GitHub mad-lab-fau/gaitmap", "MIT"),
    "mall": Credit(
        "Mall",
        "XYZ10 2020, GitHub location-competition/indoor-location-competition-20",
        "MIT",
    ),
    "weallwalk_blind": Credit(
        "WeAllWalk", "Flores and Manduchi 2018, doi:10.1145/3161711", _REPORTED_CC_BY
    ),
    "stroke_treadmill": Credit(
        "Movin(g)Reality",
        "Ensink, Hofstad, Theunissen and Keijsers 2024, doi:10.3390/s24020710",
        "MIT",
    ),
    "daphnet": Credit("Daphnet", "Bächlin and others 2010, doi:10.24432/C56K78", _REPORTED_CC_BY),
    "quiroz": Credit("Quiroz", "Quiroz, Geangu and Yong 2018, doi:10.2196/10153", "MIT"),
    "pamap2_st": Credit(
        "PAMAP2 (ST)",
        "Reiss 2012, doi:10.24432/C5NW2H, as cut by STMicroelectronics",
        f"{_PAMAP2_TERMS}; ST's repository is BSD-3-Clause",
    ),
    "spar": Credit(
        "SPAR", "Burns and others 2018, arXiv:1802.01489", "BSD-3-Clause, as part of seglearn"
    ),
    "emlearn_exercises": Credit(
        "emlearn", "Jon Nordby 2024, GitHub emlearn/emlearn-micropython", "MIT"
    ),
    "salvetti": Credit(
        "Salvetti",
        "Davide Salvetti 2022, GitHub DavideSalvetti/arduino_activity_classification",
        "MIT",
    ),
    "fuzzy_run": Credit(
        "Fuzzy Labs", "Fuzzy Labs 2020, GitHub fuzzylabs/wearable-my-foot", "Apache-2.0"
    ),
    "ulift": Credit("uLift", "Lim, Oh and Choi 2024, doi:10.1109/ACCESS.2024.3363437", _UNSTATED),
    "muvr": Credit("Muvr", "GitHub muvr/muvr-training-data", "none found"),
    "smartfall": Credit("SmartFallMM", "Texas State University", "none found"),
    "bangle": Credit(
        "Bangle.js", "Espruino's forum members, GitHub gfwilliams/step-count", "none found"
    ),
    "ml4qs_g28": Credit(
        "ML4QS-G28", "a student project, GitHub LarsdeWolf/ML4QS-G28", "none found"
    ),
    "pdiot_chest": Credit(
        "PDIoT", "the University of Edinburgh 2023, GitHub specknet/pdiot-data", "none found"
    ),
    "realworld": Credit("RealWorld", "Sztyler and Stuckenschmidt 2016", "none found"),
}

IMPORTABLE = sorted(name for name in CREDITS if find_spec(f"{__package__}.{name}"))
"""Those with a file of their name beside this one. Its `read(archive)` yields the recordings."""


def credits_of(tables: Iterable[Path]) -> list[dict[str, str]]:
    """A public set keeps its credit, if its table bears the name that `data import` knows it by."""
    credits = (CREDITS.get(table.stem, Credit(table.name, "", "")) for table in tables)
    return [asdict(credit) for credit in dict.fromkeys(credits)]
