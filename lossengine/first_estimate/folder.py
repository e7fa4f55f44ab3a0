"""Writes a generated scenario as a folder that users can edit."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from lossengine.scenario.writer import write_scenario

_STEMS = {"geounits": "towns"}  # the results have a geounits.csv of their own


def write_generated(settings: Mapping[str, Any], folder: Path, comment: str) -> None:
    write_scenario(settings, folder, comment, stems=_STEMS, float_format="%.10g")
