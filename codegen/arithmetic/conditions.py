"""How the `branches` layout gets its conditions from either arithmetic."""

from collections.abc import Callable, Sequence
from typing import Protocol

from exactree.codegen.emit.identifiers import comment
from exactree.codegen.ir.cost import Cost
from exactree.codegen.ir.program import Arm, Block
from exactree.codegen.ir.scope import Scope
from exactree.controller.model import Variable
from exactree.learner.tree.predicate import Polynomial, Predicate
from exactree.learner.tree.printing import comparison

ArmBuilder = Callable[[Predicate, bool, Block], Arm]
"""The arm that runs the block where the predicate has this outcome."""


class ConditionBuilder(Protocol):
    """Both methods take all the predicates of one function, as these may share work."""

    def costs(self, predicates: Sequence[Predicate]) -> tuple[Cost, list[Cost]]:
        """Of what the function computes first, and of each predicate."""

    def for_function(
        self, predicates: Sequence[Predicate], scope: Scope
    ) -> tuple[Block, ArmBuilder]:
        """What the function computes first, and how its arms are then built."""


def remarks_on(predicate: Predicate, outcome: bool, variables: Sequence[Variable]) -> list[str]:
    """The condition in the table's names and units, and the user's expression that it is from."""
    printed = comparison(predicate, variables)
    text = str(printed if outcome else printed.negated())
    if isinstance(predicate, Polynomial) and predicate.source:
        return [comment(text), f"From: {comment(predicate.source)}"]
    return [comment(text)]
