"""The registry of table formats. Each is a package that declares a `Format`."""

from exactree.controller.formats.csv import CSV
from exactree.controller.formats.grid_shield import GRID_SHIELD
from exactree.controller.formats.matlab import MAT
from exactree.controller.formats.numpy import NPY, NPZ
from exactree.controller.formats.prism import PRISM
from exactree.controller.formats.scots import SCOTS, SCOTS_BDD, SCOTS_V01
from exactree.controller.formats.storm import STORM
from exactree.controller.formats.uppaal import UPPAAL
from exactree.controller.formats.workbook import ODS, XLSX

_ALL = (
    CSV,
    XLSX,
    ODS,
    NPZ,
    NPY,
    MAT,
    SCOTS,
    SCOTS_BDD,
    SCOTS_V01,
    STORM,
    PRISM,
    UPPAAL,
    GRID_SHIELD,
)
FORMATS = {format.name: format for format in _ALL}
