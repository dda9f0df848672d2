"""The names of the places on the body where a sensor is worn."""

from collections.abc import Collection

from edgehar_devices.errors import InputError

SITES = ("wrist", "thigh", "chest", "waist", "ankle", "foot")
SIDES = ("left", "right")
ALIASES = {"pocket": "thigh", "shoe": "foot", "shin": "ankle", "torso": "chest", "hip": "waist"}


def split_position(position: str) -> tuple[str | None, str]:
    """Return the side, if there is one, and the site: `left_foot` gives `("left", "foot")`."""
    side, _, site = position.partition("_")
    return (side, site) if side in SIDES and site else (None, position)


def site_of(position: str) -> str:
    return split_position(position)[1]


def canonical_position(name: str) -> str:
    """Spell a position our way: `Left Shoe` gives `left_foot`. Other sites pass through."""
    side, site = split_position("_".join(name.lower().replace("-", " ").split()))
    site = ALIASES.get(site, site)
    return f"{side}_{site}" if side else site


def checked_position(name: str, other_sites: Collection[str] = ()) -> str:
    """Return the canonical name, or raise if its site is neither ours nor in `other_sites`."""
    position = canonical_position(str(name))
    sites = [*SITES, *(site for site in other_sites if site not in SITES)]
    if site_of(position) not in sites:
        aliases = ", ".join(f"{alias} ({site})" for alias, site in ALIASES.items())
        raise InputError(
            f"Unknown position {name!r}. Use one of {', '.join(sites)}, with an optional "
            f"left_ or right_, or an alias: {aliases}."
        )
    return position
