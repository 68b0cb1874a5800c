"""The registry of table formats. Each is a package that declares a `Format`."""

from exactree.controller.formats.csv import CSV
from exactree.controller.formats.numpy import NPY, NPZ
from exactree.controller.formats.prism import PRISM
from exactree.controller.formats.scots import SCOTS, SCOTS_BDD
from exactree.controller.formats.storm import STORM
from exactree.controller.formats.uppaal import UPPAAL

_ALL = (
    CSV,
    NPZ,
    NPY,
    SCOTS,
    SCOTS_BDD,
    STORM,
    PRISM,
    UPPAAL,
)
FORMATS = {format.name: format for format in _ALL}
