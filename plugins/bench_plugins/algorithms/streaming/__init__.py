"""Algorithms that read the elements in passes, and store few of them."""
