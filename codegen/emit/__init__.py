"""Print a program as C."""
