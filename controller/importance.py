"""Moved to `relevance`."""

from exactree.controller.relevance import importance

__all__ = ["importance"]
