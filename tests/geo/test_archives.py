import gzip
import io
import tarfile
import zipfile

import pytest

from geocontour.errors import InputError, LimitError, OutputError
from geocontour.geo import archives
from geocontour.geo.archives import Member, contents

pytestmark = pytest.mark.usefixtures("cache")


def packed(path, files):
    if path.suffix == ".zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, data in files.items():
                archive.writestr(name, data)
    elif path.suffix == ".tgz":
        with tarfile.open(path, "w:gz") as archive:
            for name, data in files.items():
                info = tarfile.TarInfo(name)
                info.size = len(data)
                archive.addfile(info, io.BytesIO(data))
    else:
        path.write_bytes(gzip.compress(*files.values()))
    return path


def unpacked(path):
    return {member.name: member.local().read_bytes() for member in contents(Member.of(path))}


@pytest.mark.parametrize("suffix", [".zip", ".tgz"])
def test_members_land_in_the_cache_whatever_their_paths(tmp_path, cache, suffix):
    files = {"../up": b"1", f"{tmp_path}/absolute": b"2", "a\\b": b"3", "__MACOSX/._b": b"4"}
    path = packed(tmp_path / f"a{suffix}", files)
    assert unpacked(path) == {"up": b"1", "absolute": b"2", "b": b"3"}
    assert all(cache in member.local().resolve().parents for member in contents(Member.of(path)))
    assert list(tmp_path.iterdir()) == [path]


def test_links_are_not_followed(tmp_path):
    (tmp_path / "elsewhere").write_text("not in the archive")
    link = tarfile.TarInfo("link")
    link.type, link.linkname = tarfile.SYMTYPE, str(tmp_path / "elsewhere")
    with tarfile.open(tmp_path / "a.tar", "w") as archive:
        archive.addfile(link)
    assert unpacked(tmp_path / "a.tar") == {}


def test_archives_in_archives(tmp_path):
    data = gzip.compress(b"heights")
    path = packed(tmp_path / "a.zip", {"tile.gz": data})
    path = packed(tmp_path / "b.tgz", {"a.zip": path.read_bytes()})
    assert unpacked(path) == {"tile": b"heights"}
    with pytest.raises(LimitError, match="inside 3 archives"):
        unpacked(packed(tmp_path / "c.zip", {"b.tgz": path.read_bytes()}))


@pytest.mark.parametrize("suffix", [".zip", ".tgz", ".gz"])
def test_size_limit(tmp_path, cache, monkeypatch, suffix):
    monkeypatch.setattr(archives, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(LimitError, match="the limit is"):
        unpacked(packed(tmp_path / f"a{suffix}", {"a": bytes(1001)}))
    assert not [path for path in cache.rglob("*") if path.is_file()]


@pytest.mark.parametrize("suffix", [".zip", ".tgz", ".gz"])
def test_a_cut_archive_is_refused_and_a_new_copy_is_read(tmp_path, suffix):
    data = bytes(range(256)) * 4000
    path = packed(tmp_path / f"a{suffix}", {"a": data})
    path.write_bytes(path.read_bytes()[:-600])
    with pytest.raises(InputError, match="download it again"):
        unpacked(path)
    assert unpacked(packed(path, {"a": data})) == {"a": data}
    assert unpacked(packed(path, {"a": b"newer"})) == {"a": b"newer"}


def test_a_cache_that_cannot_be_written(tmp_path, monkeypatch):
    path = packed(tmp_path / "a.zip", {"a": b"1"})
    monkeypatch.setenv("GEOCONTOUR_CACHE_DIR", str(path))
    with pytest.raises(OutputError, match="GEOCONTOUR_CACHE_DIR"):
        unpacked(path)


@pytest.mark.parametrize("damage", [bytes(4), b"ab", b""])
@pytest.mark.parametrize("name", ["a.zip", "a.tgz", "tile.gz"])
def test_whatever_is_damaged_in_the_cache_is_unpacked_again(tmp_path, cache, name, damage):
    path = packed(tmp_path / name, {"tile": b"abcd"})
    assert unpacked(path) == {"tile": b"abcd"}
    kept = [file for file in cache.rglob("*") if file.is_file()]
    assert len(kept) >= 2
    for file in kept:
        file.write_bytes(damage)
        assert unpacked(path) == {"tile": b"abcd"}
