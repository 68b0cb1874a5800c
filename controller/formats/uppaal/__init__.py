"""UPPAAL TIGA and Stratego strategies."""
