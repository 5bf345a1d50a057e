"""`python -m sim` is the `cbf` command."""

from sim.cli import main

main()
