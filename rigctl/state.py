"""Where rigctl keeps what belongs to this computer: locks, spools and tokens."""

import os
from pathlib import Path

import platformdirs


def state_folder(name: str) -> Path:
    """A subfolder of RIGCTL_STATE_DIR, or of the user's state folder, created if need be."""
    folder = Path(os.environ.get("RIGCTL_STATE_DIR") or platformdirs.user_state_dir("rigctl"), name)
    folder.mkdir(parents=True, exist_ok=True)
    return folder
