"""Find the table's variables by the names in a user's file."""

from collections.abc import Sequence

from exactree.controller.model import Variable
from exactree.controller.normalize.raw_table import default_names
from exactree.learner.knowledge.syntax.grammar import spell_name, unknown_name
from exactree.learner.knowledge.syntax.source import SourceLine, canonical
from exactree.support.errors import quoted


class ColumnNames:
    def __init__(self, variables: Sequence[Variable], alias: str = "{} = x0") -> None:
        """`alias` shows how this kind of file gives a name to a column that has none."""
        self.variables, self.alias = variables, alias
        self.by_name = {canonical(v.name): column for column, v in enumerate(variables)}

    def find(self, name: str, line: SourceLine, others: Sequence[str] = ()) -> int:
        """The column of a variable that has numbers for values; `others` are names to suggest."""
        if name not in self.by_name:
            cause = unknown_name(name, "variable of the table", [*self.by_name, *others])
            if tuple(self.by_name) == default_names("x", len(self.variables)):
                cause = (
                    f"{quoted(name)} is no variable of the table, whose columns have no names and "
                    f"go by x0 to x{len(self.variables) - 1}. Say which one it is, as in "
                    f"{quoted(self.alias.format(spell_name(name)))}, or give the table a header."
                )
            raise line.error(cause)
        variable = self.variables[self.by_name[name]]
        if variable.categorical and variable.categories:
            raise line.error(f"{quoted(name)} has names for values, so it cannot be computed with")
        return self.by_name[name]
