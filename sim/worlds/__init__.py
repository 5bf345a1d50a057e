"""Worlds: whatever moves the robots and tells where they are, one a file."""
