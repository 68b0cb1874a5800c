"""Predicates from the user and from domain knowledge."""
