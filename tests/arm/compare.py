"""Fails unless two files of `edgehar predict --json` agree, but for int8 rounding."""

import json
import sys
from pathlib import Path

here, there = (
    [json.loads(line) for line in Path(name).read_text().splitlines()] for name in sys.argv[1:]
)
pairs = list(zip(here, there, strict=True))
same = {
    field: sum(a[field] == b[field] for a, b in pairs) / len(pairs)
    for field in ("time", "activity", "positions")
}
error = max(
    abs(probability - b["probabilities"][label])
    for a, b in pairs
    for label, probability in a["probabilities"].items()
)
shares = ", ".join(f"{field} {share:.1%}" for field, share in same.items())
print(f"{len(pairs)} predictions. The same {shares}. Largest probability error {error:.4f}.")
sys.exit(0 if min(same.values()) >= 0.99 and error < 0.05 else "They disagree.")
