"""Storm's schedulers in JSON."""
