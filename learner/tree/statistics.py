"""How large a tree's predicates are, for reports."""

from exactree.learner.tree.model import Split, Tree
from exactree.learner.tree.predicate import Polynomial


def predicate_statistics(tree: Tree) -> dict[str, int | float]:
    """Counts of each kind of predicate, and terms and coefficients in grid coordinates.

    `mean_terms` is over the polynomials that are more than a threshold on one variable.
    """
    predicates = [node.predicate for node in tree.nodes if isinstance(node, Split)]
    polynomials = [predicate for predicate in predicates if isinstance(predicate, Polynomial)]
    sums = [
        predicate for predicate in polynomials if len(predicate.terms) > 1 or predicate.degree > 1
    ]
    linear = sum(predicate.degree == 1 for predicate in sums)
    return {
        "axis_predicates": len(polynomials) - len(sums),
        "categorical_predicates": len(predicates) - len(polynomials),
        "linear_predicates": linear,
        "nonlinear_predicates": len(sums) - linear,
        "most_terms": max((len(predicate.terms) for predicate in polynomials), default=0),
        "mean_terms": round(sum(len(predicate.terms) for predicate in sums) / max(len(sums), 1), 1),
        "largest_coefficient": max(
            (abs(coefficient) for predicate in polynomials for coefficient, _ in predicate.terms),
            default=0,
        ),
    }
