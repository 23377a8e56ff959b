"""The public name of `geocontour.parsing.text`."""

from geocontour.parsing.text import check_size, clean, open_binary, open_text, read_text, read_toml

__all__ = ["check_size", "clean", "open_binary", "open_text", "read_text", "read_toml"]
