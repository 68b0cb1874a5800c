"""The layout of `tree.json`. Every version ever released must keep loading.

Version 2 adds laws, a tolerance, a border and a mirror. A tree with none is written as version 1.
"""

from typing import Annotated

from msgspec import Meta, Struct

from exactree.controller.stored_variable import Coordinate, StoredVariable
from exactree.controller.symmetry import Mirror
from exactree.learner.tree.law import Role

FORMAT = "exactree-tree"
NEWEST_VERSION = 2
MAX_DEGREE = 64

_Index = Annotated[int, Meta(ge=0)]
_Monomial = Annotated[tuple[_Index, ...], Meta(min_length=1, max_length=MAX_DEGREE)]
_Terms = tuple[tuple[int, _Monomial], ...]


class Stamp(Struct):
    format: object = None
    version: object = None


class StoredLaw(Struct, forbid_unknown_fields=True, omit_defaults=True, kw_only=True):
    terms: _Terms = ()
    constant: int
    divisor_terms: _Terms = ()
    divisor: int
    low: _Index
    high: _Index
    tie_parity: Annotated[int, Meta(ge=0, le=1)] | None = None


class StoredScale(Struct, forbid_unknown_fields=True):
    output: _Index
    role: Role
    weight: Annotated[int, Meta(ge=1, lt=2**31)]
    origin: str
    step: str | None


class StoredTolerance(Struct, forbid_unknown_fields=True):
    below: str
    above: str


class StoredNode(Struct, forbid_unknown_fields=True, omit_defaults=True, gc=False):
    label: _Index | None = None
    terms: Annotated[_Terms, Meta(min_length=1)] | None = None
    threshold: int | None = None
    source: str | None = None
    column: _Index | None = None
    members: Annotated[tuple[Coordinate, ...], Meta(min_length=1)] | None = None
    yes: _Index | None = None
    no: _Index | None = None
    laws: Annotated[tuple[StoredLaw, ...], Meta(min_length=1)] | None = None


class StoredTree(Struct, forbid_unknown_fields=True):
    format: str
    version: int
    options: dict[str, str]
    determinize: str | None
    variables: list[StoredVariable]
    outputs: Annotated[tuple[str, ...], Meta(min_length=1)]
    actions: list[tuple[str, ...]]
    labels: list[Annotated[tuple[_Index, ...], Meta(min_length=1)]]
    nodes: Annotated[list[StoredNode], Meta(min_length=1)]
    scales: list[StoredScale] = []
    tolerance: list[StoredTolerance] = []
    border: list[StoredNode] = []
    mirror: Mirror | None = None


SINCE_VERSION_2 = ("scales", "tolerance", "border", "mirror")
