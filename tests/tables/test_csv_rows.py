"""The compiled writer against Arrow's own text for the same numbers."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from lossengine.tables.writing.csv_files import write_csv


@pytest.mark.parametrize("size", [4, 8])
def test_every_kind_of_float_is_written_as_arrow_writes_it(size, tmp_path):
    generator, limits = np.random.default_rng(1), np.finfo(f"f{size}")
    any_bits = np.frombuffer(generator.bytes(200_000 * size), f"f{size}")
    twos = 2.0 ** np.arange(limits.minexp - limits.nmant, limits.maxexp)
    short = generator.integers(1, 1000, 20_000) * 10.0 ** generator.integers(-12, 15, 20_000)
    special = [0.0, -0.0, np.inf, -np.inf, np.nan, limits.max, 1e-6, 1e-7, 1e9, 1e10]
    values = np.concatenate([any_bits, twos, short, special], dtype=f"f{size}")
    write_csv(pd.DataFrame({"value": values, "row": 7}), tmp_path / "table.csv")
    expected = pa.array(values, from_pandas=True).cast(pa.string()).fill_null("").to_pylist()
    assert (tmp_path / "table.csv").read_text().splitlines()[1:] == [f"{e},7" for e in expected]
