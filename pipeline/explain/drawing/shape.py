"""Measure subtrees, and choose the part of a large tree that a drawing has room for."""

from collections.abc import Callable

from exactree.learner.tree.model import Split, Tree


def subtree_sizes(tree: Tree) -> list[int]:
    """For each node, the number of nodes from it down."""
    sizes = [1] * len(tree.nodes)
    for index in reversed(range(len(tree.nodes))):
        node = tree.nodes[index]
        if isinstance(node, Split):
            sizes[index] += sizes[node.yes] + sizes[node.no]
    return sizes


def top_of(
    tree: Tree, budget: int, price: Callable[[Split], int]
) -> tuple[list[int], dict[int, Split]]:
    """Open splits level by level while the budget lasts.

    Returns the nodes in view, breadth first, and the splits among them that were opened.
    """
    order = [0]
    opened = {}
    for index in order:
        node = tree.nodes[index]
        if isinstance(node, Split):
            budget -= price(node)
            if budget < 0:
                break
            opened[index] = node
            order += (node.yes, node.no)
    return order, opened
