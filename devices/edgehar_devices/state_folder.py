"""Where edgehar keeps what must outlast a run."""

import os
from pathlib import Path


def state_folder() -> Path:
    """systemd's for this service, or else the user's. It may not exist yet."""
    from platformdirs import user_state_path

    of_systemd = os.environ.get("STATE_DIRECTORY", "").partition(":")[0]
    return Path(of_systemd) if of_systemd else user_state_path("edgehar", appauthor=False)
