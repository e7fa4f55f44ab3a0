"""`python -m lossengine`."""

from lossengine.cli.app import start

start()
