"""Fetching one file over HTTP: retried, resumed, and kept only if it passes a check."""

import logging
import re
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Final
from urllib.parse import urlsplit

from geocontour._version import __version__
from geocontour.errors import DownloadError, InputError, OutputError
from geocontour.files import scratch_folder

logger = logging.getLogger(__name__)

PAUSES_S: Final = (0.5, 2.0, 5.0)  # before each retry
TIMEOUT_S: Final = 30.0
MAX_BYTES: Final = 200_000_000  # above the largest tile, even unpacked
_MAX_RESUMPTIONS: Final = 200
_PASSING_STATUSES: Final = (408, 425, 429, 500, 502, 503, 504)


class NotFoundError(DownloadError):
    """The server says that it has no such file."""


class _FaultError(Exception):
    """A try failed in a way that the next may not."""

    def __init__(self, cause: str, advice: str = "") -> None:
        super().__init__(cause)
        self.advice = advice


@dataclass
class _Draft:
    """A download in progress.

    Attributes
    ----------
    kept
        How many of its bytes the next try can build on.
    total, version
        The file's length, and its ETag or date, if the server gave them.
    """

    path: Path
    kept: int = 0
    total: int = 0
    version: str = ""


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
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with scratch_folder(target.parent) as folder:
            draft = _Draft(folder / target.name)
            _try_until_accepted(url, draft, accept, report)
            draft.path.replace(target)
    except OSError as error:
        raise OutputError(
            f"Cannot write in {target.parent}: {error.strerror}. Free some space, or set "
            "GEOCONTOUR_CACHE_DIR to another folder."
        ) from error
    report(1.0)


def _try_until_accepted(
    url: str, draft: _Draft, accept: Callable[[Path], object], report: Callable[[float], None]
) -> None:
    """Try a few times. A resumed try that gets farther than any before it is not counted."""
    failures, resumptions, farthest = 0, 0, 0
    while True:
        try:
            _transfer(url, draft, report)
            draft.kept = 0
            accept(draft.path)
        except (_FaultError, InputError) as error:
            fault = str(error).replace(str(draft.path), "it").split(". ")[0].rstrip(".")
            advice = getattr(error, "advice", "")
        else:
            return
        if 0 < farthest < draft.kept and resumptions < _MAX_RESUMPTIONS:
            resumptions += 1
        else:
            failures += 1
        if failures > len(PAUSES_S):
            tries = failures + resumptions
            raise DownloadError(f"{_failure(url, f'{fault} ({tries} tries)')} {advice}".strip())
        farthest = max(farthest, draft.kept)
        logger.info("%s: %s. Trying again.", draft.path.name, fault)
        time.sleep(PAUSES_S[failures - 1])


def _failure(url: str, cause: str) -> str:
    return (
        f"Cannot download {url}: {cause}. Run the command again later (finished tiles are kept), "
        "try another --mirror, or get the tile yourself and give it with --dem."
    )


def _lasting_failure(url: str, cause_and_remedy: str) -> DownloadError:
    return DownloadError(
        f"Cannot download {url}: {cause_and_remedy}. You can also get the tiles with a browser, "
        "and give them with --dem."
    )


def _transfer(url: str, draft: _Draft, report: Callable[[float], None]) -> None:
    import requests

    from geocontour.geo.download import connection

    if urlsplit(url).scheme == "https" and (fault := connection.missing_bundle()):
        raise _lasting_failure(url, fault)
    headers = {"User-Agent": f"geocontour/{__version__}", "Accept-Encoding": "identity"}
    if draft.kept:
        headers["Range"] = f"bytes={draft.kept}-"
        headers |= {"If-Range": draft.version} if draft.version else {}
    try:
        with (
            connection.new_session() as session,
            session.get(url, headers=headers, stream=True, timeout=TIMEOUT_S) as reply,
        ):
            if reply.status_code == 407:
                raise _lasting_failure(url, connection.proxy_refusal(url, 407))
            _take_headers(url, reply, draft)
            start, total = draft.kept, draft.total
            # The bytes of an encoded reply are not those that a range counts.
            can_resume = reply.headers.get("Content-Encoding", "identity") == "identity"
            with draft.path.open("ab") as stream:
                stream.truncate(start)
                size = start
                for chunk in reply.iter_content(2**14):
                    size += stream.write(chunk)
                    draft.kept = size * can_resume
                    if max(total, size) > MAX_BYTES:
                        raise DownloadError(_failure(url, "it is far larger than any tile"))
                    report(0.99 * min(size / total, 1.0) if total else 0.0)
            if start + reply.raw.tell() < total:
                raise _FaultError("the transfer was cut")
    except requests.exceptions.ChunkedEncodingError as error:
        raise _FaultError("the transfer was cut") from error
    except requests.RequestException as error:
        if fault := connection.lasting_fault(url, error):
            raise _lasting_failure(url, fault) from error
        if isinstance(error, requests.exceptions.SSLError):
            raise _FaultError("the secure connection was dropped") from error
        cause, advice = connection.unreachable(url, error), connection.proxy_advice(url)
        raise _FaultError(cause, advice) from error


def _take_headers(url: str, reply: Any, draft: _Draft) -> None:
    """Check a reply, and start the draft again unless the reply continues the same file."""
    status, headers = reply.status_code, reply.headers
    answer = f"the server answered {status} {reply.reason}".strip()
    tag = headers.get("ETag", "")
    version = tag if tag.startswith('"') else headers.get("Last-Modified", "")
    if status == 200:
        length = headers.get("Content-Length", "")
        draft.kept, draft.version = 0, version
        draft.total = int(length) if length.isdecimal() else 0
    elif status in (206, 416) and draft.kept:
        span = re.fullmatch(r"bytes (\d+)-\d+/(\d+)", headers.get("Content-Range", ""))
        start, total = map(int, span.groups()) if span else (0, 0)
        if (
            start != draft.kept
            or draft.total not in (0, total)
            or version not in ("", draft.version)
        ):
            draft.kept = 0
            raise _FaultError("the server did not send the rest of the same file")
        draft.total = total
    elif status in _PASSING_STATUSES:
        raise _FaultError(answer)
    else:
        raise (NotFoundError if status in (403, 404, 410) else DownloadError)(_failure(url, answer))
