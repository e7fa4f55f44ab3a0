"""How the kernel is compiled, and the files that its compiled code depends on."""

from pathlib import Path

from lossengine.compiling import entry, inlined
from lossengine.response import lookup, nodes

__all__ = ["compiled", "inlined"]

compiled = entry(
    *sorted(Path(__file__).parent.glob("*.py")), Path(lookup.__file__), Path(nodes.__file__)
)
