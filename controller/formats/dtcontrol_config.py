"""Apply the names and categories of a dtControl `_config.json` beside the table."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, TypeVar

from exactree.controller.io.file import File
from exactree.controller.io.settings import read_settings
from exactree.controller.normalize.columns import exact_number
from exactree.controller.normalize.raw_table import RawColumn, RawParts, default_names
from exactree.controller.shapes.rows import ColumnRoles
from exactree.support.errors import quoted
from exactree.support.progress import note

Raw = TypeVar("Raw", bound=RawParts)
Categories = dict[str, list[str] | dict[str, str]]


@dataclass(frozen=True)
class Config:
    """The keys of the file, as dtControl spells them; x is the state and y the action."""

    x_column_names: list[str] | None = None
    x_column_types: dict[str, list[int]] = field(default_factory=dict)
    x_category_names: Categories = field(default_factory=dict)
    y_column_names: list[str] | None = None
    y_column_types: dict[str, list[int]] = field(default_factory=dict)
    y_category_names: Categories = field(default_factory=dict)

    @property
    def column_roles(self) -> ColumnRoles:
        types = (self.x_column_types, self.y_column_types)
        return ColumnRoles(self.y_column_names or (), *(t.get("categorical", ()) for t in types))


def load_config(file: File | None) -> Config:
    """The file's settings; none if there is no file."""
    return read_settings(file, Config, "a dtControl configuration") if file else Config()


def configure(table: Raw, config: Config, file: File | None) -> Raw:
    """The table with the names and categories that `config`, read from `file`, gives."""
    if file is None or not table.columns:
        return table
    own = [column.variable.name for column in table.columns]
    named = tuple(own) != default_names("x", len(own))
    names = _names(config.x_column_names, own, "x", file)
    columns = list(table.columns)
    if named and set(names) == set(own):
        # Positions in the configuration follow its own list of names.
        order = [own.index(name) for name in names]
    elif named and (moved := [n for n, o in zip(names, own, strict=True) if n != o and n in own]):
        raise file.error(
            f"x_column_names puts {quoted(moved[0])} on another of the table's columns"
        )
    else:
        order = list(range(len(own)))
    categorical = {
        _position(i, names, "x", file) for i in config.x_column_types.get("categorical", [])
    }
    categories = {_position(k, names, "x", file): v for k, v in config.x_category_names.items()}
    for position, index in enumerate(order):
        variable = replace(columns[index].variable, name=names[position])
        columns[index] = replace(columns[index], variable=variable)
        if position in categorical or position in categories:
            columns[index] = _categorical(columns[index], categories.get(position, []), file)

    outputs = _names(config.y_column_names, table.outputs, "y", file)
    actions = [list(action) for action in table.actions]
    for key, given in config.y_category_names.items():
        position, meanings = _position(key, outputs, "y", file), _meanings(given, file)
        for action in actions:
            if meanings and action[position] not in meanings.values():
                action[position] = _name_of(action[position], meanings, outputs[position], file)
    note(f"{file}: took names and categories from it")
    renamed = dict(zip([own[i] for i in order] + [*table.outputs], [*names, *outputs], strict=True))
    return replace(
        table,
        columns=tuple(columns),
        outputs=tuple(outputs),
        actions=list(map(tuple, actions)),
        units={renamed[name]: unit for name, unit in table.units.items()},
    )


def _names(given: list[str] | None, own: Sequence[str], side: str, file: File) -> Sequence[str]:
    if not given:
        return own
    if len(given) != len(own):
        raise file.error(
            f"{side}_column_names has {len(given)} names, but the table has {len(own)} such columns"
        )
    if not all(name.strip() for name in given):
        raise file.error(f"{side}_column_names has an empty name")
    return given


def _position(key: int | str, names: Sequence[str], side: str, file: File) -> int:
    """A column given by its name, its number, or dtControl's default name, such as `x_1`."""
    if key in names:
        return names.index(key)
    position = exact_number(str(key).removeprefix("x_" if side == "x" else "u_"))
    if position is None or position.denominator != 1 or not 0 <= position < len(names):
        raise file.error(f"the table has no {side} column {quoted(str(key))}; it has {len(names)}")
    return int(position)


def _meanings(given: list[str] | dict[str, str], file: File) -> dict[Any, str]:
    """Names by value. A list names 0, 1, 2 and so on."""
    if isinstance(given, list):
        meanings: dict[Any, str] = dict(enumerate(given))
    else:
        meanings = {exact_number(value): name for value, name in given.items()}
    if None in meanings or len(set(meanings.values())) < len(given) or "" in meanings.values():
        raise file.error("each category needs a number and a name of its own")
    return meanings


def _name_of(text: str, meanings: dict[Any, str], column: str, file: File) -> str:
    if (name := meanings.get(exact_number(text))) is None:
        raise file.error(f"{quoted(column)} takes the value {quoted(text)}, which has no name")
    return name


def _categorical(column: RawColumn, given: list[str] | dict[str, str], file: File) -> RawColumn:
    variable = replace(column.variable, categorical=not column.variable.rounded)
    meanings = _meanings(given, file)
    if not meanings or (variable.categories and column.variable.categorical):
        return replace(column, variable=variable)
    plain = replace(column, variable=replace(variable, categories=()))
    for code in range(len(column.values)):
        _name_of(plain.text(code), meanings, variable.name, file)
    last = max(meanings)
    whole = all(Fraction(value).denominator == 1 and value >= 0 for value in meanings)
    if not whole or variable.origin != 0 or variable.step != 1 or last > len(meanings) + 1000:
        raise file.error(f"the named values of {quoted(variable.name)} must be 0, 1, 2 and so on")
    names = tuple(meanings.get(value, str(value)) for value in range(int(last) + 1))
    if len(set(names)) < len(names):
        raise file.error("each category needs a number and a name of its own")
    return replace(column, variable=replace(variable, categories=names))
