"""`python -m hybrid` is the `jobshop` command."""

from hybrid.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
