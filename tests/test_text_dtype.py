"""A missing text stays missing, whichever pandas is installed."""

import re
from pathlib import Path

import pandas as pd

import lossengine
from lossengine.text_dtype import TEXT, with_text_dtype


def test_a_missing_text_stays_missing():
    for kind in (object, "category"):
        texts = pd.Series(["None", None], dtype=kind).astype(TEXT)
        assert texts.isna().tolist() == [False, True]


def test_texts_and_their_categories_get_one_type():
    table = pd.DataFrame({"name": ["a", None], "kind": pd.Categorical(["b", None]), "count": 1})
    found = with_text_dtype(table)
    assert found["name"].dtype == found["kind"].cat.categories.dtype == TEXT
    assert found.isna().sum().tolist() == [1, 1, 0]


def test_no_module_names_the_type_that_pandas_2_misreads():
    """The tests mostly run on pandas 3, where the name does no harm."""
    use = re.compile(r'(astype\(|dtype=|pd\.array\(|fromkeys\().*"str"')
    modules = Path(lossengine.__file__).parent.rglob("*.py")
    assert not [path.name for path in modules if use.search(path.read_text("utf-8"))]
