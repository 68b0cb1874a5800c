"""What every stage needs and none owns: errors, whole-file writes, progress, tool look-up."""
