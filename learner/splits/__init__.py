"""Ways to find one predicate for the rows at one node."""
