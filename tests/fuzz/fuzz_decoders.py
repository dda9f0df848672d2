"""Coverage-guided fuzzing of every decoder: only `PacketError` may come out.

python tests/fuzz/fuzz_decoders.py -max_total_time=60
"""

import sys
import tempfile
import warnings
from contextlib import suppress
from pathlib import Path

import atheris

sys.path.insert(0, str(Path(__file__).parents[2]))

with atheris.instrument_imports(include=["edgehar_devices"]):
    from edgehar_devices.failures import PacketError
    from tests.devices.decoders import DECODERS

ENTRIES = list(DECODERS.values())


def decode(data):
    """The first byte chooses the decoder."""
    if data:
        with suppress(PacketError):
            ENTRIES[data[0] % len(ENTRIES)][0](data[1:])


if __name__ == "__main__":
    warnings.simplefilter("error", RuntimeWarning)
    corpus = Path(tempfile.gettempdir()) / "edgehar-fuzz-decoders"
    corpus.mkdir(exist_ok=True)
    for number, (_, sound) in enumerate(ENTRIES):
        (corpus / f"seed-{number}").write_bytes(bytes([number]) + sound)
    atheris.Setup([*sys.argv, str(corpus)], decode)
    atheris.Fuzz()
