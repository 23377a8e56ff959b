"""HTTP from inside an office: the system's certificates, the proxy, and what to do if they fail."""

import os
import re
import ssl
import sys
from collections.abc import Iterator
from typing import Any, Final
from urllib.parse import urlsplit

import requests
from requests.adapters import HTTPAdapter

_BUNDLE_VARIABLES: Final = ("REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE")  # as requests reads them
_PROXY_SETTING: Final = "in the variable HTTPS_PROXY, or in QGIS under Settings > Options > Network"


class _SystemTrust(HTTPAdapter):
    """Trusts the system's store, where an office installs its own authority.

    requests adds its usual bundle to the same context.
    """

    def init_poolmanager(self, *arguments: Any, **options: Any) -> None:
        super().init_poolmanager(*arguments, **options, ssl_context=_context())

    def proxy_manager_for(self, proxy: str, **options: Any) -> Any:
        return super().proxy_manager_for(proxy, **options, ssl_context=_context())


def _context() -> ssl.SSLContext:
    if sys.platform == "darwin":  # Python itself does not read the Keychain
        import truststore

        return truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.load_default_certs()
    return context


def new_session() -> requests.Session:
    """Return a session that uses the system's certificates, and its proxy or the environment's."""
    session = requests.Session()
    session.mount("https://", _SystemTrust())
    return session


def missing_bundle() -> str | None:
    """Return the fault and its remedy, if a variable names certificates that are not there."""
    name = next((name for name in _BUNDLE_VARIABLES if os.environ.get(name)), None)
    if name is None or os.path.exists(os.environ[name]):  # noqa: PTH110 (never raises)
        return None
    return f"{name} names {os.environ[name]}, which does not exist. Correct or remove that variable"


def lasting_fault(url: str, error: requests.RequestException) -> str | None:
    """Return the cause and the remedy of a fault that another try would meet again."""
    for cause in _causes(error):
        if isinstance(cause, ssl.SSLCertVerificationError):
            reason = str(getattr(cause, "verify_message", None) or cause).rstrip(".")
            return (
                f"the server's certificate is not trusted ({reason}). If your office inspects "
                "secure connections, ask for its root certificate. Install that in the system's "
                "store, or set REQUESTS_CA_BUNDLE to its PEM file. Check this computer's date too"
            )
        # http.client gives the proxy's answer to CONNECT only as text.
        if answer := re.match(r"Tunnel connection failed: (40[37])", str(cause)):
            return proxy_refusal(url, int(answer[1]))
    unusable = requests.exceptions.InvalidSchema, requests.exceptions.InvalidURL
    if isinstance(error, unusable) and proxy_name(url):
        return (
            f"the proxy {proxy_name(url)} cannot be used. Give an HTTP proxy, as "
            f"http://HOST:PORT, {_PROXY_SETTING}"
        )
    return None


def proxy_refusal(url: str, status: int) -> str:
    """Return the cause and the remedy of a proxy's 403 or 407."""
    proxy = f"the proxy {proxy_name(url)}".strip()
    if status == 403:
        return f"{proxy} forbids it (403). Ask your network's staff to allow {urlsplit(url).netloc}"
    return (
        f"{proxy} wants a login, and got none that it accepts (407). Give it as "
        f"http://USER:PASSWORD@HOST:PORT {_PROXY_SETTING}. A Windows login (NTLM or Kerberos) "
        "cannot be used"
    )


def unreachable(url: str, error: requests.RequestException) -> str:
    """Say who did not answer."""
    if isinstance(error, requests.exceptions.ProxyError):
        return f"the proxy {proxy_name(url)} cannot be reached, or cannot reach the server"
    return "the server cannot be reached, or stopped answering"


def proxy_advice(url: str) -> str:
    """Return the sentence to add when nobody answers."""
    if proxy_name(url):
        return f"Check the proxy's address, {_PROXY_SETTING}."
    return f"If your office has a proxy, give its address {_PROXY_SETTING}."


def proxy_name(url: str) -> str:
    """Return the proxy for an address, without its login; "" if there is none."""
    proxy = requests.utils.select_proxy(url, requests.utils.get_environ_proxies(url)) or ""
    return proxy.rpartition("@")[2].rpartition("//")[2].rstrip("/")


def _causes(error: BaseException) -> Iterator[BaseException]:
    """Yield an error and those that requests and urllib3 wrap in it."""
    yield error
    for inner in (*error.args, getattr(error, "reason", None), error.__cause__):
        if isinstance(inner, BaseException):
            yield from _causes(inner)
