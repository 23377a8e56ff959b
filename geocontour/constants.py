"""Constants used across the package."""

import math
from typing import Final

EARTH_RADIUS_KM: Final = 6371.0
KM_PER_DEGREE: Final = EARTH_RADIUS_KM * math.pi / 180

# Radio-climatic zones of P.452, and our own code for land without terrain data.
ZONE_UNKNOWN: Final = 0
ZONE_COASTAL: Final = 1
ZONE_INLAND: Final = 2
ZONE_SEA: Final = 3

# Radio Regulations No. 5.502.
PFD_LIMIT_DB: Final = -115.0  # dB(W/(m² · 10 MHz))
COAST_RECEIVER_HEIGHT_M: Final = 36.0  # above the sea
LAND_RECEIVER_HEIGHT_M: Final = 3.0  # above the ground

MODEL_EDITION: Final = "ITU-R P.452-18"
