"""NumPy arrays, in memory or in a file."""
