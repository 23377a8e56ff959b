"""Run the command as ``python -m geocontour``."""

from geocontour.cli.main import main

if __name__ == "__main__":
    main()
