"""How a place among an input's values becomes the field of `P_state_t`."""

from dataclasses import dataclass
from fractions import Fraction
from math import lcm

import numpy as np

from exactree.codegen.analysis import binary32
from exactree.codegen.interface import Arithmetic
from exactree.codegen.ir.types import I32
from exactree.codegen.step.edges import even_width
from exactree.codegen.step.methods import MAX_STORED_VALUES
from exactree.controller.input_values import InputValues, Spacing
from exactree.support.errors import BadInput, quoted


@dataclass(frozen=True)
class Even:
    """`first + place * stride`. A float is that whole number over the divisor."""

    first: int
    stride: int
    divisor: float = 1.0


@dataclass(frozen=True)
class Listed:
    fields: list[int] | list[float]


@dataclass(frozen=True)
class Copied:
    """The reading itself: a float's predicates hold for the table's rows, not for their cells."""


FieldRule = Even | Listed | Copied


def field_rule(values: InputValues, arithmetic: Arithmetic) -> FieldRule:
    """With floats, the field is the very float that `P_decide` was proven on."""
    is_even = values.spacing is not Spacing.BREAKPOINTS
    if arithmetic is Arithmetic.FIXED:
        coordinates = values.coordinates
        return Even(coordinates[0], values.variable.stride) if is_even else Listed([*coordinates])
    if values.spacing is Spacing.SCATTERED:
        return Copied()
    if is_even and (even := even_floats(values.value(0), even_width(values), len(values))):
        return even
    if len(values) > MAX_STORED_VALUES:
        raise BadInput(
            f"{quoted(values.variable.name)} has {len(values):,} values, too many and too fine to "
            "compute in binary32",
            "Use --arithmetic fixed.",
        )
    return Listed([float(binary32.nearest(value)) for value in values.values])


def even_floats(first: Fraction, step: Fraction, count: int) -> Even | None:
    """Evenly spaced values as quotients, if each is rounded only once and so is the nearest."""
    divisor = lcm(first.denominator, step.denominator)
    start, stride = int(first * divisor), int(step * divisor)
    reach = max(abs(start), abs(start + (count - 1) * stride))
    if divisor > 2**100 or not I32.holds((-reach, max(reach - 1, abs(stride)))):
        return None
    if not I32.holds((start, start + (count - 1) * stride)):
        return None
    is_exact = reach <= 2**24 and int(np.float32(divisor)) == divisor
    return Even(start, stride, float(divisor)) if is_exact or divisor.bit_count() == 1 else None
