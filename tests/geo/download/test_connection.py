"""Downloads through a proxy and over TLS, with both servers on loopback."""

import os
import socket
import ssl
import sys

import pytest
import trustme

from geocontour.errors import DownloadError
from geocontour.geo.download import transfer
from tests.support.servers import Proxy, Site, serving


@pytest.fixture(autouse=True)
def plain_environment(monkeypatch):
    for name in list(os.environ):
        if name.upper().endswith(("_PROXY", "_CA_BUNDLE")):
            monkeypatch.delenv(name)
    monkeypatch.setattr(transfer, "PAUSES_S", (0,))


@pytest.fixture
def site(tmp_path):
    """A server whose certificate comes from an office's own authority."""
    authority = trustme.CA()
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    authority.cert_pem.write_to_path(tmp_path / "office.pem")
    with serving(Site, context) as server:
        server.authority = str(tmp_path / "office.pem")
        yield server


@pytest.fixture
def proxy(site):
    with serving(Proxy) as server:
        server.site = site.server_address
        yield server


@pytest.fixture
def fetch(site, tmp_path):
    def call(scheme="https", host=site.name):
        transfer.fetch(f"{scheme}://{host}/a", tmp_path / "a", accept=str)
        return (tmp_path / "a").read_bytes()

    return call


# Only on Linux can a test give the system another store.
STORES = ["REQUESTS_CA_BUNDLE", *["SSL_CERT_FILE"] * (sys.platform == "linux")]


@pytest.mark.parametrize("store", STORES)
@pytest.mark.parametrize("has_proxy", [False, True])
def test_an_offices_authority_is_trusted_once_it_is_installed(
    site, proxy, fetch, monkeypatch, store, has_proxy
):
    if has_proxy:
        monkeypatch.setenv("HTTPS_PROXY", f"http://ana:p%40ss@{proxy.name}")
    with pytest.raises(DownloadError, match=r"not trusted.*system's store") as refusal:
        fetch()
    assert "again later" not in str(refusal.value)
    monkeypatch.setenv(store, site.authority)
    assert fetch() == b"tile"
    assert proxy.asked == [site.name] * 2 * has_proxy


def test_a_trusted_certificate_of_another_host_is_refused(site, fetch, monkeypatch):
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", site.authority)
    with pytest.raises(DownloadError, match="not trusted"):
        fetch(host=f"localhost:{site.server_port}")


@pytest.mark.parametrize(
    ("scheme", "status", "remedy"),
    [("https", 407, "USER:PASSWORD"), ("http", 407, "USER:PASSWORD"), ("https", 403, "to allow")],
)
def test_a_proxys_refusal_is_explained_and_not_tried_again(
    proxy, fetch, monkeypatch, scheme, status, remedy
):
    proxy.refusal = status
    monkeypatch.setenv(f"{scheme.upper()}_PROXY", f"http://ana:secret@{proxy.name}")
    with pytest.raises(DownloadError, match=f"proxy {proxy.name} .*{status}.*{remedy}") as refusal:
        fetch(scheme)
    assert "secret" not in str(refusal.value)
    assert len(proxy.asked) == 1


@pytest.mark.parametrize(
    ("variable", "value", "message"),
    [
        ("HTTPS_PROXY", "http://{closed}", "the proxy .* cannot be reached.*Check the proxy's"),
        ("HTTPS_PROXY", "ftp://{closed}", "Give an HTTP proxy"),
        ("REQUESTS_CA_BUNDLE", "gone.pem", "gone.pem, which does not exist"),
        ("NO_PROXY", "*", "server cannot be reached.*If your office has a proxy"),
    ],
)
def test_a_wrong_setting_is_named(fetch, monkeypatch, variable, value, message):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        closed = f"127.0.0.1:{unused.getsockname()[1]}"
        monkeypatch.setenv(variable, value.format(closed=closed))
        with pytest.raises(DownloadError, match=message):
            fetch(host=closed)
