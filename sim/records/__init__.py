"""Records: what the loop writes down, and how that is saved and opened again."""
