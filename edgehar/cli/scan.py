"""List the devices in range, each with the SPEC that selects it.

Phones are not listed, because they connect to this computer: use --device phone.

Example:
  edgehar scan
  edgehar scan --all --duration 10
"""

import argparse
import json
import logging
from typing import Any

from edgehar.cli.common_options import add_json, add_number
from edgehar_devices.text import printable

log = logging.getLogger("edgehar")


def configure(parser: argparse.ArgumentParser) -> None:
    add_number(parser, "--duration", "S", "(default: 5)", default=5.0)
    parser.add_argument("--all", action="store_true", help="list devices without a driver too")
    add_json(parser)
    parser.add_argument("--simulate", action="store_true", help="scan one emulator of each kind")


def run(args: argparse.Namespace) -> None:
    import asyncio

    log.info("Scanning ...")
    rows = asyncio.run(_scan(args.duration, args.simulate))
    known = [row for row in rows if row["spec"]]
    shown = rows if args.all else known
    if args.json:
        for row in shown:
            print(json.dumps(row))
    elif shown:
        _print_table(shown)
    if known:
        log.info("Try: edgehar stream --device %s", known[0]["spec"])
    else:
        log.info(
            "No supported device is in range, among %d heard (--all lists them). Switch yours on, "
            "bring it close, and disconnect it from any phone. For a phone, use --device phone.",
            len(rows),
        )


async def _scan(seconds: float, simulate: bool) -> list[dict[str, Any]]:
    from edgehar_devices.links.radio import Radio
    from edgehar_devices.links.spec_matches import peripheral_drivers, recognised
    from edgehar_devices.registry import all_drivers

    drivers = peripheral_drivers(all_drivers())
    if simulate:
        from edgehar_devices.simulation.scene import Scene
        from edgehar_devices.simulation.wearer import SimulatedWearer
        from edgehar_devices.spec import parse_specs

        kinds = [kind for kind, driver in drivers.items() if driver.emulator]
        motions = dict.fromkeys(kinds, SimulatedWearer().motion("wrist", "any"))
        radio = Scene(parse_specs(kinds), motions).radio
        adverts = await radio.scan(seconds, lambda heard: len(heard) == len(kinds))
    else:
        adverts = await Radio().scan(seconds)

    matches = {match.advert.address: match for match in recognised(adverts, drivers)}
    return [
        {
            "spec": (match := matches.get(advert.address)) and f"{match.kind}:{match.identity}",
            "role": match and match.driver.role,
            "address": advert.address,
            "name": advert.name,
            "rssi_dbm": advert.rssi_dbm,
        }
        for advert in sorted(adverts, key=lambda advert: -advert.rssi_dbm)
    ]


def _print_table(rows: list[dict[str, Any]]) -> None:
    lines = [("SPEC", "ROLE", "SIGNAL", "NAME")] + [
        (row["spec"] or row["address"], row["role"] or "-", f"{row['rssi_dbm']} dBm", row["name"])
        for row in rows
    ]
    width = max(len(line[0]) for line in lines)
    for spec, role, signal, name in lines:
        print(printable(f"{spec:<{width}}  {role:<5}  {signal:>8}  {name}"))
