"""The greedy learner of the paper's comparisons."""
