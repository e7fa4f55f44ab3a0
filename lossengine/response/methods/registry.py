"""The methods that `[method] model` can name."""

from lossengine.response.method import Method
from lossengine.response.methods.atc40 import Atc40
from lossengine.response.methods.csm import Csm
from lossengine.response.methods.dcm import Dcm
from lossengine.response.methods.dynamic import Dynamic
from lossengine.response.methods.idcm import Idcm
from lossengine.response.methods.madrs import Madrs
from lossengine.response.methods.n2 import N2

METHODS: dict[str, type[Method]] = {
    "madrs": Madrs,
    "idcm": Idcm,
    "dcm": Dcm,
    "n2": N2,
    "csm": Csm,
    "atc40": Atc40,
    "dynamic": Dynamic,
}
STATIC_METHODS = {name: method for name, method in METHODS.items() if method.is_static}
