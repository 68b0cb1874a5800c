"""The tree model: the only part of the learner that later stages may import."""
