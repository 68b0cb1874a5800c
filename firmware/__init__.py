"""Boards, builds, sizes, flashing and replay."""
