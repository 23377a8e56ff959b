"""Rec. ITU-R F.1669-1: protection of fixed links in 37-42.5 GHz from GSO satellites."""

from geocontour.sharing.f1669.cells import ExponentialCell, UniformCell, moving_cell_i_n0_db
from geocontour.sharing.f1669.check import MaskResult, MaskSectors, check_mask, locate_masks
from geocontour.sharing.f1669.derivation import MaskDerivation, explain_mask
from geocontour.sharing.f1669.links import LinkList, LinkResult, check_mask_links
from geocontour.sharing.f1669.masks import BROADBAND_MASK, GENERAL_MASK, Mask, derive_mask
from geocontour.sharing.f1669.rain import rain_margin_db
from geocontour.sharing.f1669.study import MaskStudy, read_mask_study

__all__ = [
    "BROADBAND_MASK",
    "GENERAL_MASK",
    "ExponentialCell",
    "LinkList",
    "LinkResult",
    "Mask",
    "MaskDerivation",
    "MaskResult",
    "MaskSectors",
    "MaskStudy",
    "UniformCell",
    "check_mask",
    "check_mask_links",
    "derive_mask",
    "explain_mask",
    "locate_masks",
    "moving_cell_i_n0_db",
    "rain_margin_db",
    "read_mask_study",
]
