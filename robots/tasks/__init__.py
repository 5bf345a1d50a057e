"""Tasks: the nominal controllers that the filter corrects, one a file."""
