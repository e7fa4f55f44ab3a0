"""The type of every column of text, whichever pandas is installed."""

import numpy as np
import pandas as pd

# This is what pandas 3 calls "str". Before it, that name turns a missing text into the word "None".
TEXT = (
    pd.StringDtype("pyarrow_numpy")
    if pd.__version__.startswith("2.2.")
    else pd.StringDtype("pyarrow", na_value=np.nan)
)
IS_PANDAS_2 = pd.__version__.startswith("2.")


def with_text_dtype(table: pd.DataFrame) -> pd.DataFrame:
    """The table with TEXT for the texts and categories that pandas 2 holds as Python objects."""
    if not IS_PANDAS_2:
        return table
    changed = {}
    for name, column in table.items():
        if isinstance(column.dtype, pd.CategoricalDtype):
            if _holds_text(names := column.cat.categories):
                changed[name] = column.cat.rename_categories(names.astype(TEXT))
        elif _holds_text(column):
            changed[name] = column.astype(TEXT)
    return table.assign(**changed) if changed else table


def _holds_text(values: pd.Series | pd.Index) -> bool:
    return values.dtype == object and pd.api.types.infer_dtype(values) in ("string", "empty")
