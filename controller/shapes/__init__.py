"""The shapes in which a sheet holds a table: rows, a matrix or scores. No file format is known."""
