"""`python -m triqs_anacont` is the command `triqs-anacont`."""

from ._app.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
