"""The proxy of QGIS, as the variables that the command and pip read."""

from __future__ import annotations

from urllib.parse import quote, urlsplit

from qgis.core import QgsNetworkAccessManager, QgsSettings
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtNetwork import QNetworkProxy, QNetworkProxyFactory, QNetworkProxyQuery


def proxy_variables() -> dict[str, str]:
    """Return nothing if QGIS has no proxy, so that the environment's own stays in force."""
    if not QgsSettings().value("proxy/proxyEnabled", False, bool):
        return {}
    manager, kinds = QgsNetworkAccessManager.instance(), QNetworkProxy.ProxyType
    proxy = manager.fallbackProxy()  # it holds the login, also one that is kept encrypted
    if manager.useSystemProxy():
        # Qt reads a proxy script, which Python cannot. The address stands for any outside one.
        query = QNetworkProxyQuery(QUrl("https://example.org/"))
        proxy = next(iter(QNetworkProxyFactory.systemProxyForQuery(query)), proxy)
    if not proxy.hostName():
        return {}
    scheme = "socks5h" if proxy.type() == kinds.Socks5Proxy else "http"
    login = f"{quote(proxy.user(), safe='')}:{quote(proxy.password(), safe='')}@"
    address = f"{scheme}://{login if proxy.user() else ''}{proxy.hostName()}:{proxy.port()}"
    variables = {"HTTP_PROXY": address, "HTTPS_PROXY": address}
    direct = [
        urlsplit(url if "//" in url else f"//{url}").hostname for url in manager.noProxyList()
    ]
    if any(direct):
        variables["NO_PROXY"] = ",".join(filter(None, direct))
    return variables
