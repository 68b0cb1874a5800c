"""Turn a controller table into a small, exact decision tree and into firmware."""
