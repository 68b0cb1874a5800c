"""The typed program that stands between a tree and its C."""
