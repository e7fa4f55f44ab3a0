"""The type of every column of text."""

import numpy as np
import pandas as pd

# This is what pandas 3 calls "str". Before it, that name turns a missing text into the word "None".
TEXT = (
    pd.StringDtype("pyarrow_numpy")
    if pd.__version__.startswith("2.2.")
    else pd.StringDtype("pyarrow", na_value=np.nan)
)
