"""Fetching one file over HTTP: with retries, and kept only if it is whole and passes a check."""

import logging
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Final
from urllib.parse import urlsplit

from geocontour._version import __version__
from geocontour.errors import DownloadError, InputError, OutputError

logger = logging.getLogger(__name__)

PAUSES_S: Final = (0.5, 2.0, 5.0)  # before each retry
TIMEOUT_S: Final = 30.0
MAX_BYTES: Final = 200_000_000  # above the largest tile, even unpacked
_PASSING_STATUSES: Final = (408, 425, 429, 500, 502, 503, 504)


class NotFoundError(DownloadError):
    """The server says that it has no such file."""


class _FaultError(Exception):
    """A try failed in a way that the next may not."""


def mirror_address(mirror: str) -> str:
    """Check a mirror's address, and return it without a final slash."""
    try:
        parts = urlsplit(mirror.strip())
        is_valid = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        is_valid = False
    if not is_valid or parts.query or parts.fragment:
        raise InputError(
            f"mirror = {mirror!r} is not the address of a folder on a server. Give one that starts "
            "with http:// or https://; tiles that are on disk go straight in --dem."
        )
    if parts.username is not None:
        raise InputError(
            "The mirror's address holds a login, which every output would record. Put it in your "
            ".netrc file instead."
        )
    return mirror.strip().rstrip("/")


def fetch(
    url: str,
    target: Path,
    *,
    accept: Callable[[Path], object],
    report: Callable[[float], None] = lambda share: None,
) -> None:
    """Download to `target`, which appears only once the file has been accepted.

    Parameters
    ----------
    accept
        Given a draft under the target's name; raises `InputError` if it is not good.
    report
        Given the share done.
    """
    fault = ""
    for pause_s in (0.0, *PAUSES_S):
        if fault:
            logger.info("%s: %s. Trying again.", target.name, fault)
            time.sleep(pause_s)
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(prefix=".", dir=target.parent) as folder:
                draft = Path(folder, target.name)
                _transfer(url, draft, report)
                accept(draft)
                draft.replace(target)
        except (_FaultError, InputError) as error:
            fault = str(error).replace(str(draft), "it").split(". ")[0].rstrip(".")
        except OSError as error:
            raise OutputError(
                f"Cannot write in {target.parent}: {error.strerror}. Free some space, or set "
                "GEOCONTOUR_CACHE_DIR to another folder."
            ) from error
        else:
            report(1.0)
            return
    raise DownloadError(_failure(url, f"{fault} ({len(PAUSES_S) + 1} tries)"))


def _failure(url: str, cause: str) -> str:
    return (
        f"Cannot download {url}: {cause}. Run the command again later (finished tiles are kept), "
        "try another --mirror, or get the tile yourself and give it with --dem."
    )


def _transfer(url: str, draft: Path, report: Callable[[float], None]) -> None:
    import requests

    headers = {"User-Agent": f"geocontour/{__version__}", "Accept-Encoding": "identity"}
    try:
        with requests.get(url, headers=headers, stream=True, timeout=TIMEOUT_S) as reply:
            answer = f"the server answered {reply.status_code} {reply.reason}".strip()
            if reply.status_code in _PASSING_STATUSES:
                raise _FaultError(answer)
            if reply.status_code != 200:
                kind = NotFoundError if reply.status_code in (403, 404, 410) else DownloadError
                raise kind(_failure(url, answer))
            length = reply.headers.get("Content-Length", "")
            total = int(length) if length.isdecimal() else 0
            with draft.open("wb") as stream:
                for chunk in reply.iter_content(2**18):
                    stream.write(chunk)
                    if max(total, stream.tell()) > MAX_BYTES:
                        raise DownloadError(_failure(url, "it is far larger than any tile"))
                    report(0.99 * min(stream.tell() / total, 1.0) if total else 0.0)
            if reply.raw.tell() < total:
                raise _FaultError("the transfer was cut")
    except requests.exceptions.SSLError as error:
        raise DownloadError(_failure(url, "the server's certificate is not trusted")) from error
    except requests.exceptions.ChunkedEncodingError as error:
        raise _FaultError("the transfer was cut") from error
    except requests.RequestException as error:
        raise _FaultError("the server cannot be reached, or stopped answering") from error
