"""Barriers: one a file, each giving its values and its rows."""
