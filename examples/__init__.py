"""Controllers that exactree computes itself."""
