"""The `coded` layout: a large grid in an arithmetic code, of which a decision reads one block."""
