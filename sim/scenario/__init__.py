"""Scenario files: reading, overriding, checking, and building the objects that they describe."""
