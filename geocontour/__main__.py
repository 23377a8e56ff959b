"""The start of the ``geocontour`` command, and of ``python -m geocontour``."""

import os
import sys


def _print_every_letter() -> None:
    """Write files and pipes in UTF-8, since Windows's own code pages have no Δ."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            is_chosen = stream.isatty() or os.environ.get("PYTHONIOENCODING")
            stream.reconfigure(encoding=None if is_chosen else "utf-8", errors="replace")


def main() -> None:
    """Run the command. Python's own status for a broken installation, 1, would be a verdict."""
    _print_every_letter()
    try:
        from geocontour.cli.main import main as run_command
    except Exception as error:
        sys.stderr.write(f"Error: geocontour cannot start ({error}). Install it again.\n")
        sys.exit(2)
    run_command()


if __name__ == "__main__":
    main()
