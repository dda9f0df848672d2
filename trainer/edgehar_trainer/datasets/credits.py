"""Who made each public data set, and on what terms it is given out."""

from dataclasses import dataclass

_REPORTED_CC_BY = "CC BY 4.0, as third parties report it"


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
    "hugadb": Credit(
        "HuGaDB",
        "Chereshnev and Kertész-Farkas 2017",
        "none stated; the authors ask for a citation",
    ),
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
    "pamap2": Credit(
        "PAMAP2",
        "Reiss and Stricker 2012, doi:10.24432/C5NW2H",
        f"free for academic research, by its readme; {_REPORTED_CC_BY}",
    ),
    "realdisp": Credit(
        "REALDISP", "Banos, Toth and Amft 2012, doi:10.24432/C5GP6D", _REPORTED_CC_BY
    ),
    "opportunity": Credit(
        "OPPORTUNITY", "Roggen and others 2010, doi:10.24432/C5M027", _REPORTED_CC_BY
    ),
}
