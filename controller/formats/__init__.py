"""One package for each table format."""
