"""Bounds, margins and coverage: the evidence that a program is exact."""
