"""The tables that have a `kind`. A new kind is a class in its file, and its name in the union there."""
