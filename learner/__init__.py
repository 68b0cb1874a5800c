"""The tree model, exact predicates and the search for a small tree."""
