"""The headers, world files and projection files that go with a raster."""

import os
from collections import defaultdict
from pathlib import Path

from geocontour.geo.archives import Member, contents

ARC_GRID = "w001001.adf"  # the heights of an Arc/Info grid, which needs its whole folder
_SIDECAR_SUFFIXES = (".hdr", ".prj", ".aux.xml", ".tfw", ".wld", ".blw", ".bilw", ".dmw", ".gri")


class Sidecars:
    """Finds the headers and world files that go with a raster, whatever their case."""

    def __init__(self) -> None:
        self._listings: dict[Member | Path, dict[str, list[Member | str]]] = {}

    def of(self, file: Member) -> dict[str, Member]:
        """Return a file's sidecars by their suffix."""
        holder = file.archive
        if file.name.lower().endswith(".hgt"):
            return {}
        if holder and holder.name.lower() == f"{file.name.lower()}.gz":
            name, file, holder = file.name.lower(), holder, holder.archive
        else:
            name = file.name.lower()
        folder = file.entry.lower()[: -len(file.name)] if holder else ""
        listing = self._listing(holder or file.origin.parent)
        keys = {
            folder + stem + suffix: suffix
            for suffix in _SIDECAR_SUFFIXES
            for stem in (name.rpartition(".")[0] or name, name)
        }
        if name == ARC_GRID:
            keys |= {k: k for k in listing if k.startswith(folder) and k.endswith(".adf")}
        found = {}
        for key, suffix in keys.items():
            for item in listing.get(key, []):
                is_on_disk = isinstance(item, str)
                member = Member.of(file.origin.parent / item) if isinstance(item, str) else item
                found[suffix] = contents(member)[0] if is_on_disk else member
        return found

    def _listing(self, place: Member | Path) -> dict[str, list[Member | str]]:
        if place not in self._listings:
            listing = self._listings[place] = defaultdict(list)
            if isinstance(place, Path):
                for name in sorted(os.listdir(place)):  # noqa: PTH208
                    listing[name.lower().removesuffix(".gz")].append(name)
            else:
                for member in contents(place):
                    listing[member.entry.lower()].append(member)
        return self._listings[place]
