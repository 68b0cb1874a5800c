"""Learning on a table that is too large to be turned into rows."""
