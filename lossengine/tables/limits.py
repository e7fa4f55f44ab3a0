"""The largest inputs that are accepted. Each is far above real use and is checked before work."""

from pathlib import Path

from lossengine.errors import InputError, Problem

MB = 1024**2

MAX_TABLE_BYTES = 8192 * MB
MAX_TEXT_BYTES = 1024 * MB  # a file that has to be decoded whole, such as a table in UTF-16
MAX_WORKBOOK_BYTES = 2048 * MB  # unpacked
MAX_TOML_BYTES = 16 * MB  # and job.ini
MAX_DOCUMENT_BYTES = 300 * MB  # XML and JSON, unpacked
MAX_XML_TAGS = 10_000_000
MAX_ARCHIVE_BYTES = 8192 * MB  # unpacked
MAX_ARCHIVE_FILES = 20_000
MAX_RECORD_BYTES = 64 * MB  # one accelerogram, unpacked
MAX_RECORD_POINTS = 1_000_000
MAX_POINTS_OF_RECORDS = 50_000_000
MAX_STATIONS = 5000  # their covariance is a dense matrix
MAX_ROWS = 100_000_000
MAX_COLUMNS = 16_384
MAX_CELLS = 500_000_000  # of a table that is built from XML elements
MAX_GEOUNITS = 20_000_000
MAX_BRANCHES = 100_000


def check_size(path: Path, limit_bytes: int, label: str | None = None) -> None:
    """Refuse a file that is missing, is not a plain file or is larger than `limit_bytes`."""
    label = label or path.name
    try:
        size = path.stat().st_size
    except (OSError, ValueError):
        raise InputError(Problem("there is no such file. Check its name.", label)) from None
    if not path.is_file():
        raise InputError(Problem("this is not a file. Name a file, not a folder.", label))
    check_bytes(size, limit_bytes, label)


def check_bytes(size: int, limit_bytes: int, label: str) -> None:
    if size > limit_bytes:
        message = (
            f"the file holds {size / MB:,.0f} MB; the limit for this kind is "
            f"{limit_bytes / MB:,.0f} MB. Check that it is the right file, or split the study."
        )
        raise InputError(Problem(message, label))


def check_count(
    count: int,
    limit: int,
    what: str,
    label: str | None = None,
    fix: str = "Split the study into parts.",
) -> None:
    """Refuse more than `limit` rows, columns, geounits or the like."""
    if count > limit:
        raise InputError(
            Problem(f"there are {count:,} {what}; the limit is {limit:,}. {fix}", label)
        )
