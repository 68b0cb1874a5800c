"""Bytes and text: compressed files, encodings and line numbers. No format is known here."""
