"""Phrases about a report that the terminal and the page share."""

from collections.abc import Mapping


def with_unit(name: str, units: Mapping[str, str]) -> str:
    return f"{name} [{units[name]}]" if name in units else name
