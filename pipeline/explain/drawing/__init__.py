"""Draw a tree as SVG or DOT."""
