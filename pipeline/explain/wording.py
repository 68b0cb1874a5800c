"""Words for predicates, leaves and counts that every explanation shares."""

from collections.abc import Iterable

from exactree.controller.describe import describe_action, describe_label
from exactree.controller.model import Variable
from exactree.learner.tree.model import LawLeaf, Node, Split, Tree
from exactree.support.numbers import spell
from exactree.support.text import listing, printable

UNLISTED_WARNING = "Nothing is promised for a state that the table does not list."


def label_text(tree: Tree, label: int) -> str:
    """A leaf's actions: the set, or the one chosen action of a determinised tree."""
    actions = tree.decision_labels[label]
    if tree.determinize is not None and len(actions) == 1:
        return describe_action(tree.actions[actions[0]])
    return describe_label(actions, tree.actions)


def leaves_text(tree: Tree) -> str:
    """What any leaf stands for, such as `the allowed values of u`."""
    if tree.tolerance:
        return f"a value of {describe_action(tree.outputs)} within the tolerance"
    what = "allowed values" if tree.determinize is None else "chosen value"
    return f"the {what} of {describe_action(tree.outputs)}"


def leaf_text(tree: Tree, label: int) -> str:
    """A leaf as a statement, such as `u in {-2, 0}` or `(pedal, lamp) = (0, off)`."""
    actions = tree.decision_labels[label]
    if len(actions) == 1:
        return f"{describe_action(tree.outputs)} = {describe_action(tree.actions[actions[0]])}"
    return f"{describe_action(tree.outputs)} in {describe_label(actions, tree.actions)}"


def tolerance_text(tree: Tree) -> str:
    """How far outputs may be from the table's, such as `u at most 0 below and 0.1 above`."""
    return "; ".join(
        f"{output} at most {spell(tolerance.below)} below and {spell(tolerance.above)} above"
        for output, tolerance in zip(tree.outputs, tree.tolerance, strict=True)
        if tolerance.below or tolerance.above
    )


def domain_text(variable: Variable, limits: tuple[int, int]) -> str:
    """The values a variable takes, such as `-6 to 20 in steps of 2`."""
    low, high = limits
    if variable.categories:
        return listing(variable.categories[low : high + 1])
    span = f"{spell(variable.value(low))} to {spell(variable.value(high))}"
    if variable.clock:
        sides = zip(("less", "more"), limits, variable.saturation, strict=True)
        ends = [
            f"{side} counts as {spell(variable.value(end))}"
            for side, end, saturates_at in sides
            if saturates_at == end
        ]
        return "; ".join([f"{span}, a clock: n.5 stands for all between n and n + 1", *ends])
    if variable.rounded:
        return f"{span}, rounded to steps of {spell(variable.step)} before any test"
    step = variable.step * variable.stride
    return span if step == 1 else f"{span} in steps of {spell(step)}"


def numberings(tree: Tree, nodes: Iterable[Node]) -> list[str]:
    """For each variable with named values in a sum of these nodes, the number behind each name."""
    summed: set[int] = set()
    if any(variable.categories for variable in tree.variables):
        for node in nodes:
            if isinstance(node, LawLeaf):
                summed |= node.columns
            elif isinstance(node, Split) and len(node.predicate.columns) > 1:
                summed |= node.predicate.columns
    return [
        printable(
            f"In a sum, {variable.name} is "
            + ", ".join(
                f"{spell(variable.value(k))} for {name}"
                for k, name in enumerate(variable.categories)
            )
            + "."
        )
        for column, variable in enumerate(tree.variables)
        if column in summed and variable.categories
    ]
