"""The settings of a study, and its inputs once they are open."""
