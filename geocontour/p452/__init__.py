"""Rec. ITU-R P.452-18: clear-air basic transmission loss.

Kernels use the Recommendation's symbols (docs/standards.md has the glossary): distances in km,
heights in m, angles in mrad, slopes in m/km, losses in dB. Numbers in brackets are its equations.
"""

from geocontour.p452.api import PathLoss, path_loss

__all__ = ["PathLoss", "path_loss"]
