"""SCOTS controllers, as text or as a BDD."""
