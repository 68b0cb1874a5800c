"""The line to firmware that runs on an emulator or a board."""
