"""How large a tree's predicates are, for reports."""

from exactree.learner.tree.model import Split, Tree
from exactree.learner.tree.predicate import Polynomial


def predicate_statistics(tree: Tree) -> dict[str, int | float]:
    """Counts of each kind of test, and terms and coefficients in grid coordinates.

    `mean_terms` is over the polynomials that are more than a threshold on one variable.
    """
    tests = [node.predicate for node in tree.nodes if isinstance(node, Split)]
    polynomials = [test for test in tests if isinstance(test, Polynomial)]
    sums = [test for test in polynomials if len(test.terms) > 1 or test.degree > 1]
    linear = sum(test.degree == 1 for test in sums)
    return {
        "axis_predicates": len(polynomials) - len(sums),
        "categorical_predicates": len(tests) - len(polynomials),
        "linear_predicates": linear,
        "nonlinear_predicates": len(sums) - linear,
        "most_terms": max((len(test.terms) for test in polynomials), default=0),
        "mean_terms": round(sum(len(test.terms) for test in sums) / max(len(sums), 1), 1),
        "largest_coefficient": max(
            (abs(coefficient) for test in polynomials for coefficient, _ in test.terms), default=0
        ),
    }
