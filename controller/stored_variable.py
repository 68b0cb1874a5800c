"""A variable and its range as JSON, the form in which `tree.json` and `report.json` hold it."""

from fractions import Fraction
from typing import Annotated, Any, Self

from msgspec import Meta, Struct

from exactree.controller.model import Variable
from exactree.support.numbers import parse_number, spell

Coordinate = Annotated[int, Meta(ge=-(2**31), lt=2**31)]

_UNSATURATED = (None, None)


class StoredVariable(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    """The fields of `Variable`, with exact numbers as text. Decoding checks them."""

    name: str
    origin: str
    step: str
    min: Coordinate
    max: Coordinate
    stride: Annotated[int, Meta(ge=1, lt=2**32)] = 1
    categorical: bool = False
    categories: tuple[str, ...] = ()
    rounded: bool = False
    clock: bool = False
    saturation: tuple[Coordinate | None, Coordinate | None] | None = _UNSATURATED

    def __post_init__(self) -> None:
        origin, step = parse_number(self.origin), parse_number(self.step)
        if origin is None or step is None:
            raise ValueError("origin and step must be decimals or fractions")
        if step <= 0:
            raise ValueError("the step must be positive")
        if self.min > self.max:
            raise ValueError("min is greater than max")
        if self.categories and not 0 <= self.min <= self.max < len(self.categories):
            raise ValueError("a value between min and max has no name")
        if self.clock and (origin or step != Fraction(1, 2)):
            raise ValueError("a clock has origin 0 and step 0.5")
        if not self.clock and self.saturation not in (None, _UNSATURATED):
            raise ValueError("only a clock has a saturation")

    @classmethod
    def of(cls, variable: Variable, limits: tuple[int, int], /, **others: Any) -> Self:
        """`others` are the fields that a subclass adds or gives another meaning."""
        fields: dict[str, Any] = vars(variable) | {
            "origin": spell(variable.origin),
            "step": spell(variable.step),
        }
        if variable.saturation == _UNSATURATED:
            del fields["saturation"]  # msgspec omits a default only if it is the same object.
        return cls(**(fields | others), min=limits[0], max=limits[1])

    def restored(self, name: str | None = None) -> Variable:
        """The variable, under the stored name unless another is given."""
        return Variable(
            name=self.name if name is None else name,
            origin=Fraction(self.origin),
            step=Fraction(self.step),
            stride=self.stride,
            categorical=self.categorical,
            categories=self.categories,
            rounded=self.rounded,
            clock=self.clock,
            saturation=self.saturation or _UNSATURATED,
        )
