"""The version of exactree."""

VERSION = "0.2.0"
