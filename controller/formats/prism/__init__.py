"""PRISM's strategies."""
