import math
import re

import pytest

from lossengine.consequences.quantities import OUTCOMES
from lossengine.exports.field_names import field_names
from lossengine.presentation.quantities import describe, is_result


@pytest.mark.parametrize(
    ("column", "value", "text"),
    [
        ("mdr", 0.08523, "8.52 %"),
        ("mdr", 1e-9, "<0.001 %"),
        ("loss", 4.561e9, "4.56 billion EUR"),
        ("loss", 999_999, "1.00 million EUR"),
        ("loss", math.nan, "n/a"),
        ("deaths_night", 0.0, "0"),
        ("deaths_night", 0.4, "<1"),
        ("deaths_night", 12.4, "12"),
        ("deaths_night_p84", 1234.5, "1,230"),
        ("deaths_night_avoided", -0.4, ">-1"),
        ("annual_deaths_night", 0.04, "0.0400 per year"),
        ("construction_cost", 1234.5678, "1,234.5678"),
    ],
)
def test_values_are_rounded_for_a_reader(column, value, text):
    assert describe(column, "EUR").text(value) == text


def test_a_threshold_is_named_in_full_and_in_its_unit():
    assert describe("p_mdr_over_0.125").label == "Probability of mean damage ratio over 12.5 %"
    assert describe("p_loss_over_1234000", "EUR").label.endswith("loss over 1,234,000 EUR")


def test_every_result_has_a_label_and_a_readable_shapefile_name():
    columns = [f"{start}{name}" for name in OUTCOMES for start in ("", "annual_")]
    assert all(map(is_result, columns))
    assert not [name for name in field_names(columns).values() if re.search("_[0-9a-f]{4}$", name)]
