"""The default learner: a search for the smallest tree."""
