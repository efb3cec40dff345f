"""The `evt` command."""

from evtlib.cli.commands import app, main

__all__ = ["app", "main"]
