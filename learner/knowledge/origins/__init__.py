"""Propose where a learned coefficient comes from."""
