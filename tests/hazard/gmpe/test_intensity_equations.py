"""Allen, Wald and Worden (2012) against OpenQuake's hazardlib 3.26.2."""

import pandas as pd
import pytest

import lossengine

CASES = pd.DataFrame({"mag": [5.5, 6.5, 7.5], "rrup": [8, 40, 150], "rhypo": [8, 40, 150]})


@pytest.mark.parametrize(
    ("model", "mmi", "sigma"),
    [
        ("allen_2012", [6.6241, 5.7935, 5.2478], [0.9429, 0.8477, 0.7388]),
        ("allen_2012_hypocentral", [6.9221, 6.161, 5.8371], [1.1498, 0.9113, 0.8284]),
    ],
)
def test_intensity_and_its_sigma(model, mmi, sigma):
    found = lossengine.predict_ground_motion(model, CASES, measures=["mmi"])
    assert found["mmi"].tolist() == pytest.approx(mmi, abs=1e-4)
    assert found["mmi_sigma"].tolist() == pytest.approx(sigma, abs=1e-4)
