"""Coupled problems on a desk: their files, the bundled experiments, and the results."""
