"""Turn an expression into an exact predicate, and fit its free numbers."""
