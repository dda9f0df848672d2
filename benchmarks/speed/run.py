"""The tables of docs/speed.md: `python -m benchmarks speed [TABLE ...]`.

The tables are calls, live, busy_hours, week, at_rest, peer, rivals and formats. They need an idle
machine, EDGEHAR_DATA, and PEER_PYTHON: a Python that has
scikit-digital-health. The rivals are trained on the first run, and kept in runs/speed.
"""

import sys

import torch

from benchmarks.speed.calls import calls
from benchmarks.speed.commands import busy_hours, live, week
from benchmarks.speed.formats import formats
from benchmarks.speed.peer import peer
from benchmarks.speed.rest import at_rest
from benchmarks.speed.rivals import rivals
from edgehar.bench.machine import describe_machine

if __name__ == "__main__":
    tables = {
        table.__name__: table
        for table in (calls, live, busy_hours, week, at_rest, peer, rivals, formats)
    }
    if not tables.keys() >= set(sys.argv[1:]):
        sys.exit(__doc__)
    torch.set_num_threads(1)
    machine = describe_machine()
    print(f"{machine.cpu}, {machine.cores} cores; {machine.system}; Python {machine.python}")
    for chosen in sys.argv[1:] or tables:
        tables[chosen]()
