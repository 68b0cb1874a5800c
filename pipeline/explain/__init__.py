"""Explain a tree to people: rules, drawings, one state's path, differences and the report."""
