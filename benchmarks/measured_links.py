"""The loss model against the links in ITU's data bank that lie near this band.

Run ``python benchmarks/measured_links.py``. It prints predicted minus measured loss, so a positive
figure is unsafe. No link is discarded.
"""

import zipfile

import numpy as np
import pandas as pd
from areas import terrain_of

from geocontour.p452 import path_loss

FOLDER = terrain_of("Cuba").parents[1] / "p452-measured"
BAND_GHZ = (9.5, 18)
IF_MISSING = {"TX_GN": 0, "RX_GN": 0, "DELTA_N": 45, "N0": 325}


def main() -> None:
    """Print the spread of the errors for 1 % of the time, and for the median loss."""
    links = (
        pd.read_csv(FOLDER / "links.csv", na_values=["9999", "9999.0"]).fillna(IF_MISSING).copy()
    )
    with zipfile.ZipFile(FOLDER / "profiles_over3GHz.zip") as archive:
        links["file"] = [f"{number:04d}.csv" for number in links.STATION_NO]
        links = links[links.F.between(*BAND_GHZ) & links.file.isin(archive.namelist())]
        profiles = {name: pd.read_csv(archive.open(name)) for name in links.file}
    for percent in (1, 50):
        measured = links.dropna(subset=f"TLT{percent}")
        errors_db = [
            path_loss(
                *profiles[link.file][["distance_km", "height_m", "zone"]].to_numpy().T,
                frequency_ghz=link.F,
                time_percent=percent,
                tx_height_m=link.TX_AHAG,
                rx_height_m=link.RX_AHAG,
                tx_lon=link.TX_LONG,
                tx_lat=link.TX_LAT,
                rx_lon=link.RX_LONG,
                rx_lat=link.RX_LAT,
                tx_gain_dbi=link.TX_GN,
                rx_gain_dbi=link.RX_GN,
                delta_n=link.DELTA_N,
                n0=link.N0,
            ).loss_db
            - getattr(link, f"TLT{percent}")
            for link in measured.itertuples()
        ]
        print(
            f"{percent} % of the time: {len(measured)} links at {measured.F.min():.1f} to "
            f"{measured.F.max():.1f} GHz, from {measured.D.min():.0f} km; median "
            f"{np.median(errors_db):+.1f} dB, standard deviation {np.std(errors_db, ddof=1):.1f}, "
            f"range {min(errors_db):+.1f} to {max(errors_db):+.1f}"
        )


if __name__ == "__main__":
    main()
