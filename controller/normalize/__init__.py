"""From a reader's rows to a `Controller`: types, grids, merging and selection."""
