"""SELENA's input folders, read into the keys of a scenario."""

from lossengine.interop.selena.inputs.settings import read_folder

__all__ = ["read_folder"]
