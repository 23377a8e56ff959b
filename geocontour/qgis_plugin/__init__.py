"""The geocontour plug-in for QGIS 3.22 and later, with Qt 5 or 6 and Python 3.8 or later.

It runs the ``geocontour`` command and imports nothing of that package, whose compiled libraries
clash with those of QGIS.
"""

from typing import Any


def classFactory(iface: Any) -> Any:
    """Return the plug-in. QGIS calls this."""
    from .provider import Plugin

    return Plugin(iface)
