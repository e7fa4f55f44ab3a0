"""The consequences besides repair cost, each under the name of its section in scenario.toml."""

from lossengine.consequences.casualties import CASUALTIES
from lossengine.consequences.debris import DEBRIS
from lossengine.consequences.downtime import DOWNTIME
from lossengine.consequences.impacts import IMPACTS
from lossengine.consequences.shelter import SHELTER

CONSEQUENCES = {
    "casualties": CASUALTIES,
    "debris": DEBRIS,
    "shelter": SHELTER,
    "downtime": DOWNTIME,
    "impacts": IMPACTS,
}
