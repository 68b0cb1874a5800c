"""What both learners work on: rows, a tree under construction and a count of work."""
