"""`python -m streamchain` is the `streamchain` command."""

from streamchain.cli import main

main(prog_name="streamchain")
