"""Hold the firmware's answers against the table."""
