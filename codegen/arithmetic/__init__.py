"""Predicates in fixed point and in binary32."""
