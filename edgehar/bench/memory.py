"""The most memory that this process has held."""

import sys
from pathlib import Path


def peak_memory_mb() -> float | None:
    if sys.platform == "linux":
        # `getrusage` would count what the parent held when it started this process.
        status = Path("/proc/self/status").read_text()
        return int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
    if sys.platform == "darwin":
        import resource

        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    return None
