"""Records whose file holds something other than horizontal samples."""

import numpy as np
import pytest
from accelerograms import SWEEP, columns, peer

from lossengine import InputError
from lossengine.tables.accelerograms import read_accelerogram

COUNT = len(SWEEP.acceleration_g)
VALUES = "\n".join(f"{value:.7f}" for value in SWEEP.acceleration_g)


@pytest.fixture
def read(tmp_path):
    def from_text(text):
        (tmp_path / "record.txt").write_text(text)
        return read_accelerogram(tmp_path / "record.txt", "record.txt")

    return from_text


@pytest.mark.parametrize("component", ["UD", "U-D", "UP (CDMG STATION 1)", "Vertical", "Z"])
def test_a_vertical_at2_file_is_refused(read, component):
    with pytest.raises(InputError, match="vertical component"):
        read(peer().replace("Nowhere, 90", f"Nowhere, {component}"))


@pytest.mark.parametrize("heading", ["time_s,acc_z_g", "time (s),UD (g)", "time,vertical (g)"])
def test_a_vertical_column_is_refused(read, heading):
    with pytest.raises(InputError, match="vertical component"):
        read(columns(heading))


@pytest.mark.parametrize(
    ("text", "step_s"),
    [
        (f"{COUNT}\n{VALUES}\n", None),
        (f"{COUNT} 0.005\n{VALUES}", 0.005),
        (f"{COUNT}\n0.005\n{VALUES}", 0.005),
        (columns(f"{COUNT},0.005"), 0.005),
    ],
    ids=["count", "count and step", "on two lines", "over two columns"],
)
def test_the_number_of_points_is_no_sample(read, text, step_s):
    record = read(text)
    np.testing.assert_allclose(record.values, SWEEP.acceleration_g, atol=1e-7)
    assert record.step_s == pytest.approx(step_s)
