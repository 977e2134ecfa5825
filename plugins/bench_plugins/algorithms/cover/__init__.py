"""Algorithms for cover and size-and-cover problems."""
