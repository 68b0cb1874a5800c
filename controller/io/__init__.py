"""Bytes and text: compressed files, encodings, line numbers and cells. No format is known here."""
