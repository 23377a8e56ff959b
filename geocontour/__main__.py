"""The start of the ``geocontour`` command, and of ``python -m geocontour``."""

import sys


def main() -> None:
    """Run the command. Python's own status for a broken installation, 1, would be a verdict."""
    try:
        from geocontour.cli.main import main as run_command
    except Exception as error:
        sys.stderr.write(f"Error: geocontour cannot start ({error}). Install it again.\n")
        sys.exit(2)
    run_command()


if __name__ == "__main__":
    main()
