"""Downloads, from a server of our own on loopback."""

import gzip
import logging
import socketserver
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pytest
import shapely

from geocontour.constants import ZONE_UNKNOWN
from geocontour.errors import DownloadError, InputError, LimitError
from geocontour.geo.download import tiles as download
from geocontour.geo.download import transfer as download_transfer
from geocontour.geo.download.tiles import download_terrain
from geocontour.geo.grid import Bounds
from geocontour.geo.outlines.territory import load_territory
from geocontour.geo.terrain import open_terrain
from tests.support.terrain_files import (
    CYPRUS_BOX,
    CYPRUS_TIF,
    Place,
    assert_same_nodes,
    at,
    hills,
    write_cyprus_globe,
    write_tif,
)

ISLAND = Place(shapely.box(10.2, 5.2, 11.8, 5.8))
WEST, EAST = (f"Copernicus_DSM_COG_30_N05_00_E01{x}_00_DEM" for x in (0, 1))
PAGE = b"<!DOCTYPE html><html>Service moved</html>"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server, name = self.server, self.path.rpartition("/")[2]
        server.asked.append(self.path)
        body = server.files.get(self.path)
        fault = server.faults[name].pop(0) if server.faults.get(name) else None
        if isinstance(fault, int) or body is None:
            self.send_error(fault or 404)
            return
        body = fault if isinstance(fault, bytes) else body
        start = int(self.headers.get("Range", "bytes=0-")[6:-1]) * server.has_ranges
        server.starts.append(start)
        self.send_response(206 if start else 200)
        self.send_header("ETag", f'"{server.versions.pop(0) if server.versions else 0}"')
        if start:
            self.send_header("Content-Range", f"bytes {start}-{len(body) - 1}/{len(body)}")
        body = body[start:]
        if fault != "cut, of unknown length":
            self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[: len(body) // 2] if isinstance(fault, str) else body)

    def log_message(self, *arguments):
        pass


@pytest.fixture(autouse=True)
def offline(monkeypatch, cache):
    """No test here can reach a public address, even by mistake."""
    monkeypatch.setattr(download, "ADDRESSES", dict.fromkeys(download.ADDRESSES, "nowhere:"))
    monkeypatch.setattr(download_transfer, "PAUSES_S", (0, 0))
    monkeypatch.setenv("no_proxy", "127.0.0.1")


def copernicus(path, west, south=5, cols=120):
    corner = west - 0.5 / cols, south + 1 + 0.5 / 120
    heights = hills((120, cols)).astype(np.float32)
    return write_tif(path, heights, *corner, dlon=1 / cols).read_bytes()


@pytest.fixture
def server(tmp_path):
    with HTTPServer(("127.0.0.1", 0), Handler) as httpd:
        httpd.asked, httpd.faults = [], {}
        httpd.has_ranges, httpd.starts, httpd.versions = False, [], []
        httpd.url = f"http://127.0.0.1:{httpd.server_port}"
        httpd.files = {
            "/tileList.txt": f"{WEST}\r\n{EAST}\r\n".encode(),
            f"/{WEST}/{WEST}.tif": copernicus(tmp_path / "tile.tif", 10),
            f"/{EAST}/{EAST}.tif": copernicus(tmp_path / "tile.tif", 11),
        }
        thread = threading.Thread(target=httpd.serve_forever, args=(0.01,))
        thread.start()
        yield httpd
        httpd.shutdown()
        thread.join()


@pytest.fixture(scope="module")
def g10g(tmp_path_factory):
    return gzip.compress(write_cyprus_globe(tmp_path_factory.mktemp("g") / "g10g").read_bytes(), 1)


def fetch(server, territory=ISLAND, **options):
    return download_terrain(
        product="copernicus-90", territory=territory, mirror=server.url, **options
    )


def kept(cache):
    return sorted(p.stem for p in cache.rglob("*") if p.is_file() and "tileList" not in p.name)


def test_fetch_with_progress_then_rerun_without_the_server(server, cache):
    steps = []
    first = fetch(server, progress=lambda task, done, total: steps.append(done / total))
    assert kept(cache) == [path.stem for path in first.fetched] == [WEST, EAST]
    assert steps == sorted(steps)
    assert steps[-1] == 1
    server.asked.clear()
    again = fetch(server, recheck=True)
    assert (again.paths, again.fetched, server.asked) == (first.paths, (), [])
    assert open_terrain(["copernicus-90"], ISLAND).covers(ISLAND.geometry)


FAULTS = [
    (503, "503"),
    (PAGE, "web page"),
    ("cut", "was cut"),
    ("cut, of unknown length", "Cannot read"),
    (b"", "not a GeoTIFF"),
]


@pytest.mark.parametrize(("fault", "words"), FAULTS)
def test_faults_are_retried_and_nothing_bad_is_kept(server, cache, fault, words):
    server.faults[f"{EAST}.tif"] = [fault] * 5
    with pytest.raises(DownloadError, match=f"{EAST}.tif: .*{words}.*3 tries"):
        fetch(server)
    assert kept(cache) == [WEST]
    assert [path.stem for path in fetch(server).fetched] == [EAST]  # the third try of this run
    assert sum(WEST in path for path in server.asked) == 1


@pytest.mark.parametrize("has_list", [True, False])
def test_404_is_no_proof_of_sea(server, has_list):
    del server.files[f"/{EAST}/{EAST}.tif"]
    if not has_list:
        del server.files["/tileList.txt"]
    with pytest.raises(DownloadError, match=f"{EAST}.tif: .*404"):
        open_terrain(["copernicus-90"], ISLAND, mirror=server.url)
    assert sum(EAST in path for path in server.asked) == 1


def test_a_tile_of_another_place_or_a_page_for_the_list(server, cache):
    server.faults["tileList.txt"] = [PAGE] * 3
    with pytest.raises(DownloadError, match="not a list of tiles"):
        fetch(server)
    server.files[f"/{WEST}/{WEST}.tif"] = server.files[f"/{EAST}/{EAST}.tif"]
    with pytest.raises(DownloadError, match="does not cover the square"):
        fetch(server)
    assert kept(cache) == []


def test_land_that_the_list_lacks_stays_unknown(server):
    server.files["/tileList.txt"] = WEST.encode()
    assert fetch(server).unpublished == (f"{EAST}.tif",)
    grid = open_terrain(["Copernicus-90"], ISLAND, mirror=server.url).read(Bounds(10, 5, 12, 6))
    assert grid.zone[at(grid, 11.5, 5.5)] == ZONE_UNKNOWN


def test_a_damaged_tile_in_the_cache_is_fetched_again(server):
    path = fetch(server).paths[0]
    good = path.read_bytes()
    path.write_bytes(good[:-5000])
    assert fetch(server, recheck=True).fetched == (path,)
    assert path.read_bytes() == good


def test_the_lattice_does_not_depend_on_what_is_needed(server, tmp_path):
    server.files.clear()
    for south in range(48, 54):
        name = f"Copernicus_DSM_COG_30_N{south}_00_E010_00_DEM"
        tile = copernicus(tmp_path / "tile.tif", 10, south, 120 if south < 50 else 80)
        server.files[f"/{name}/{name}.tif"] = tile
    strip, box = Place(shapely.box(10.2, 48.2, 10.8, 53.8)), Bounds(10.3, 53.2, 10.6, 53.5)
    site = open_terrain(["copernicus-90"], strip, mirror=server.url, needed=box)
    assert len(server.asked) == 1 + 2
    whole = open_terrain(["copernicus-90"], strip, mirror=server.url)
    assert_same_nodes(site.read(box), whole.read(box))


def test_globe_by_command_then_as_dem(server, cli, g10g, cyprus, cache):
    server.files["/g10g.gz"] = g10g
    server.faults["g10g.gz"] = [PAGE, "cut, of unknown length", gzip.compress(bytes(500))]
    arguments = "download", "--dem", "globe", "--country", "Cyprus", "--mirror", server.url
    failed = cli(*arguments)
    assert (failed.status, kept(cache)) == (2, [])
    assert all(words in failed.err for words in ("web page", "cut short", "truncated"))
    done = cli(*arguments, "--json")
    assert (done.status, done.json["fetched"]) == (0, [str(cache / "terrain" / "globe" / "g10g")])
    assert "Fetched" not in cli(*arguments).out
    grids = [open_terrain([dem], cyprus).read(CYPRUS_BOX) for dem in ("globe", CYPRUS_TIF)]
    assert_same_nodes(*grids)
    assert len(server.asked) == 4


@pytest.mark.parametrize(
    ("arguments", "tiles"),
    [
        (["Cuba"], ["f10g"]),
        (["Fiji"], ["i10g", "l10g"]),
        (["Fiji", "--bbox", "179,-17,-179,-16"], ["i10g", "l10g"]),
        (["Gabon"], ["g10g", "k10g"]),
        (["NLD"], ["c10g", "f10g"]),
        (["NLD", "--bbox", "4,52,5,53"], ["c10g"]),
    ],
)
def test_dry_run_lists_the_tiles(cli, cache, arguments, tiles):
    result = cli("download", "--dry-run", "--json", "--country", *arguments).json
    assert [path[-4:] for path in result["fetched"]] == tiles
    assert kept(cache) == []


def test_copernicus_tiles_include_foreign_land_but_not_the_ocean_between_parts():
    result = download_terrain(
        product="copernicus-90", territory=load_territory(["NLD"]), dry_run=True
    )
    squares = {path.name[22:33] for path in result.paths}
    assert {"N52_00_E005", "N50_00_E004", "N12_00_W069"} <= squares
    assert not {"N54_00_E003", "N48_00_W003"} & squares


@pytest.mark.parametrize("mirror", ["/some/folder", "http://", "http://me:pw@127.0.0.1/"])
def test_bad_mirror(mirror):
    with pytest.raises(InputError, match="mirror"):
        download_terrain(product="globe", territory=ISLAND, mirror=mirror)


def test_an_area_too_large_to_model_is_refused_before_it_is_fetched(server):
    with pytest.raises(LimitError, match=r"1,600 tiles.*--bbox"):
        open_terrain(["copernicus-90"], Place(shapely.box(0, 0, 40, 40)), mirror=server.url)
    assert server.asked == []


def test_unknown_product(cli):
    result = cli("download", "--dem", "copernicus", "--country", "Cuba")
    assert result.status == 2
    assert "Did you mean 'copernicus-90'" in result.err


@pytest.mark.parametrize("versions", [[], [1, 2]], ids=["same file", "file replaced"])
def test_a_cut_download_resumes_by_range(server, tmp_path, versions):
    body = server.files["/a"] = np.random.default_rng(0).bytes(2**20)
    server.has_ranges, server.versions = True, list(versions)
    server.faults["a"] = ["cut"] * (2 if versions else 5)  # five are more than the tries
    download_transfer.fetch(f"{server.url}/a", tmp_path / "a", accept=str)
    assert (tmp_path / "a").read_bytes() == body
    shares = [0, 16, 0] if versions else [0, 16, 24, 28, 30, 31]
    assert server.starts == [share * 2**15 for share in shares]


def test_a_dropped_handshake_is_tried_again(tmp_path):
    hellos = []

    class HangUp(socketserver.BaseRequestHandler):
        def handle(self):
            hellos.append(self.request.recv(2**16))

    with socketserver.TCPServer(("127.0.0.1", 0), HangUp) as listener:
        thread = threading.Thread(target=listener.serve_forever, args=(0.01,))
        thread.start()
        url = f"https://127.0.0.1:{listener.server_address[1]}/a"
        try:
            with pytest.raises(DownloadError, match=r"connection was dropped \(3 tries"):
                download_transfer.fetch(url, tmp_path / "a", accept=str)
        finally:
            listener.shutdown()
            thread.join()
    assert len(hellos) == 3


def test_the_size_is_told_before_a_download(server, caplog, monkeypatch, cli):
    assert "about 60 MB" in cli("download", "--dry-run", "--country", "Fiji").out
    monkeypatch.setattr(download.logger, "handlers", [caplog.handler])
    server.faults[f"{WEST}.tif"] = [404]
    with caplog.at_level(logging.INFO, download.logger.name), pytest.raises(DownloadError):
        fetch(server)
    assert "2 tile(s) of copernicus-90, about 10 MB" in caplog.text


def test_an_offset_for_downloaded_terrain_is_refused(server):
    with pytest.raises(InputError, match="Remove --dem-offset"):
        open_terrain(["copernicus-90"], ISLAND, offset_m=-27, mirror=server.url)
