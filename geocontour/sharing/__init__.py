"""Side modules: F.1669 masks, F.1495 criteria and C/I between GSO networks.

A name is imported on first use, so each tool loads only what it needs. The parts behind these
names, such as single equations, are in the packages `f1669`, `f1495` and `ci`.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
