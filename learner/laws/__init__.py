"""Leaves that compute their outputs: find the laws, and the tree that says where each holds."""
