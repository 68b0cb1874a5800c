"""The controller model and one reader per file format."""
