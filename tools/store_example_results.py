"""Stores every example's results, which tests/test_compatibility.py holds later releases to.

    python tools/store_example_results.py [EXAMPLE ...]

Run it for a new example, or after correcting a wrong result. Say in the commit what changed.
"""

import sys
from pathlib import Path

import lossengine

FOLDER = Path(__file__).parents[1] / "tests" / "example_results"
EXAMPLES = (
    "abruzzo",
    "annual-risk",
    "bucharest",
    "bucharest-methods",
    "bucharest-probabilistic",
    "bucharest-selena",
    "demo-city",
)
MOST_ROWS = 600  # of a longer table, evenly spaced rows are kept


def store(name):
    (FOLDER / name).mkdir(parents=True, exist_ok=True)
    for title, table in lossengine.run(lossengine.example(name)).tables.items():
        kept = table.iloc[:: len(table) // MOST_ROWS + 1]
        kept.to_csv(FOLDER / name / f"{title}.csv", index_label="row", float_format="%.8g")


if __name__ == "__main__":
    for example in sys.argv[1:] or EXAMPLES:
        store(example)
