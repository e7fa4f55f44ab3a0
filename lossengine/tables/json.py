"""JSON from outside: limited in size, and in any common encoding."""

import json
from pathlib import Path
from typing import Any

from lossengine.errors import InputError, Problem
from lossengine.tables import limits
from lossengine.tables.encoding import decode_file
from lossengine.tables.files import gunzipped


def read_json(path: Path, label: str) -> Any:
    """The document in a file, which gzip may have packed."""
    with gunzipped(path, label, limits.MAX_DOCUMENT_BYTES) as plain:
        text, _ = decode_file(plain, label)
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        message = (
            f"this is not complete, valid JSON, and cannot be read ({error}). Correct it or, if "
            "it was cut short, download or copy it again."
        )
        raise InputError(Problem(message, label)) from None
