"""Result tables as Parquet, and geounits as GeoParquet."""

from pathlib import Path

from lossengine.results.results import Results
from lossengine.tables.writing.parquet_files import write_table


def write_parquet(results: Results, folder: Path) -> None:
    """One file per table. `geounits.parquet` carries the geometry."""
    for name, table in results.tables.items():
        if name == "geounits":
            results.geounits.to_parquet(folder / "geounits.parquet", index=False)
        else:
            write_table(table, folder / f"{name}.parquet")
