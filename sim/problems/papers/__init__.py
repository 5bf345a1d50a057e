"""The experiments that a problem file cannot hold: those with Python functions or large seeded data."""
