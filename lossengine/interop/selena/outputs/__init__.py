"""SELENA's output files, for the tools and scripts that read them."""

from lossengine.interop.selena.outputs.files import check_study, write_selena

__all__ = ["check_study", "write_selena"]
