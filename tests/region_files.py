"""A fixture that writes the files of a [region] and reads them."""

import pytest

from lossengine.errors import Problems
from lossengine.interop.registry import READERS
from lossengine.scenario.reading import Reading
from lossengine.scenario.region.groups import ResultSettings
from lossengine.scenario.region.region import RegionSettings, load_region
from lossengine.settings import validate


class Study:
    """Loads a [region] from a scratch folder. Text of several lines stands for a CSV file."""

    def __init__(self, folder):
        self.folder = folder
        self.warnings = ""

    def save(self, name, text):
        (self.folder / name).write_text(text, encoding="utf-8")
        return name

    def load(self, known_classes=(), **keys):
        for key, value in keys.items():
            if isinstance(value, str) and "\n" in value:
                keys[key] = self.save(f"{key}.csv", value)
        problems = Problems()
        settings = validate(RegionSettings, keys, "scenario.toml", "region")
        reading = Reading(self.folder, problems, foreign=READERS)
        region = load_region(settings, ResultSettings(), reading, known_classes)
        self.files = reading.files
        problems.raise_if_any()
        self.warnings = "\n".join(problems.warnings)
        return region


@pytest.fixture
def study(tmp_path):
    return Study(tmp_path)
