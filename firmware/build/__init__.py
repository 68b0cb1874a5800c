"""Compile, link and measure firmware."""
