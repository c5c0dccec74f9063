"""Run the command line as ``python -m mbopt``."""

from mbopt.cli import main

main()
