"""The version of exactree."""

VERSION = "0.1.0"
