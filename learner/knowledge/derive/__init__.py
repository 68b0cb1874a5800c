"""Derive candidate expressions from physical laws."""
