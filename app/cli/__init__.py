"""The command line. Each command imports what it needs when it runs, so that the quick ones stay quick."""

from menisca.cli.commands import main

__all__ = ["main"]
