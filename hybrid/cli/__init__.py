"""The `jobshop` command."""

from hybrid.cli.app import main

__all__ = ["main"]
