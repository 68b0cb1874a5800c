"""Parse predicates files and knowledge files."""
