"""Deployment contours and site checks for 13.75-14 GHz earth stations (ITU-R S.1712).

The public API is `__all__` here, in `geocontour.p452` and in `geocontour.sharing`. A name is
imported on first use, so that importing the package loads neither numba nor the GIS libraries.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
