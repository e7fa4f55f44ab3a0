import numpy as np
import pytest
from scipy.spatial.distance import cdist

from lossengine.hazard import spatial_index, sphere


@pytest.mark.parametrize("few_pairs", [0, 10**9])
def test_the_nearest_place_is_found_with_a_tree_and_without(monkeypatch, few_pairs):
    monkeypatch.setattr(spatial_index, "_FEW_PAIRS", few_pairs)
    random = np.random.default_rng(1)
    points, among = (sphere.to_vector(*random.uniform(20, 20.1, (2, n))) for n in (3000, 500))
    found, chord = spatial_index.nearest(points, among)
    expected = cdist(points.T, among.T)
    assert found.tolist() == expected.argmin(axis=1).tolist()
    np.testing.assert_allclose(chord, expected.min(axis=1))
