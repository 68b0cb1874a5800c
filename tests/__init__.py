"""Tests on the host, in folders that mirror the source. Helpers lie beside their users."""
