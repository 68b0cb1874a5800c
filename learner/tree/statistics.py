"""How large a tree's predicates are, for reports."""

from exactree.learner.tree.model import LawLeaf, Tree
from exactree.learner.tree.predicate import Polynomial


def predicate_statistics(tree: Tree) -> dict[str, int | float]:
    """Counts of each kind of predicate, and terms and coefficients in grid coordinates.

    `mean_terms` is over the polynomials that are more than a threshold on one variable.
    """
    polynomials = [(one, uses) for one, uses in tree.predicate_uses if isinstance(one, Polynomial)]
    sums = [(one, uses) for one, uses in polynomials if len(one.terms) > 1 or one.degree > 1]
    polynomial_count, sum_count = (sum(uses for _, uses in kind) for kind in (polynomials, sums))
    linear = sum(uses for one, uses in sums if one.degree == 1)
    terms = sum(len(one.terms) * uses for one, uses in sums)
    return {
        "axis_predicates": polynomial_count - sum_count,
        "categorical_predicates": len(tree.nodes) // 2 - polynomial_count,
        "linear_predicates": linear,
        "nonlinear_predicates": sum_count - linear,
        "most_terms": max((len(one.terms) for one, _ in polynomials), default=0),
        "mean_terms": round(terms / max(sum_count, 1), 1),
        "largest_coefficient": max(
            (abs(coefficient) for one, _ in polynomials for coefficient, _ in one.terms), default=0
        ),
        "laws": sum(isinstance(node, LawLeaf) for node in tree.nodes) if tree.scales else 0,
    }
