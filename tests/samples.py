"""Public sample files, written by others: read in place and never copied into the project."""

import os
from pathlib import Path

import pytest

FOLDER = Path(
    os.environ.get("METERBOOK_SAMPLES") or Path(__file__).resolve().parents[2] / "shared/samples"
)


def sample(name):
    path = FOLDER / name
    if not path.exists():
        pytest.skip(f"the public sample {name} is absent; METERBOOK_SAMPLES names its folder")
    return path
