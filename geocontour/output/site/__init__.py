"""The report on a site, and the results of a list."""
