"""Which of the devices in range each SPEC means."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from edgehar_devices.driver import Driver, PeripheralDriver
from edgehar_devices.failures import DeviceError
from edgehar_devices.links.radio import Advert
from edgehar_devices.spec import Spec

Drivers = Mapping[str, type[Driver]]


@dataclass(frozen=True)
class Match:
    kind: str
    driver: type[PeripheralDriver]
    advert: Advert

    @property
    def identity(self) -> str:
        return self.driver.identity(self.advert)


def recognised(adverts: Sequence[Advert], drivers: Drivers) -> list[Match]:
    """The adverts that a driver knows: the preferred driver's first, and then the nearest."""
    nearest_first = sorted(adverts, key=lambda advert: -advert.rssi_dbm)
    matches: dict[str, Match] = {}
    for kind, driver in peripheral_drivers(drivers).items():
        for advert in filter(driver.matches, nearest_first):
            matches.setdefault(advert.address, Match(kind, driver, advert))
    return list(matches.values())


def peripheral_drivers(drivers: Drivers) -> dict[str, type[PeripheralDriver]]:
    return {kind: one for kind, one in drivers.items() if issubclass(one, PeripheralDriver)}


def assign(
    wanted: Mapping[Spec, Drivers], adverts: Sequence[Advert], without: Collection[str] = ()
) -> dict[Spec, Match]:
    """The most specific SPEC chooses first, so that a role never takes a device named elsewhere.

    None gets a device whose identity is among `without`.
    """
    gone = set(without)
    matches = {}
    for spec in sorted(wanted, key=lambda spec: (not spec.address, spec.kind not in wanted[spec])):
        options = recognised(adverts, wanted[spec])
        if spec.address and (driver := peripheral_drivers(wanted[spec]).get(spec.kind)):
            options += [Match(spec.kind, driver, advert) for advert in adverts]  # It was renamed.
        for match in options:
            if match.identity not in gone and _answers_to(match, spec.address):
                matches[spec] = match
                gone.add(match.identity)
                break
    return matches


def _answers_to(match: Match, address: str | None) -> bool:
    names = match.identity, match.advert.address, match.advert.name
    return address is None or address.lower() in map(str.lower, names)


def not_found(spec: Spec, drivers: Drivers) -> DeviceError:
    where = f" at {spec.address}" if spec.address else ""
    advice = "".join(f"\n  {kind}: {driver.advice}" for kind, driver in drivers.items())
    return DeviceError(
        f"{spec.name} was not found{where}. Switch it on, bring it close, and disconnect it from "
        "any phone, or from a program that was killed (bluetoothctl disconnect). "
        "`edgehar scan` shows what is in range; --simulate needs no device. To start without it "
        f"and keep looking, pass --wait, or wait=True.{advice}"
    )
