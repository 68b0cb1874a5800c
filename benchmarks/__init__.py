"""Measurements for docs/benchmarks.md; run them with `make bench`."""
