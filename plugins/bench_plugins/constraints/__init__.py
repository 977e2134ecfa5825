"""Constraints: sizes, matroids, knapsacks, fairness, their intersections, and covers."""
