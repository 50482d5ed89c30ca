"""Addresses that only this machine can reach."""

import os
import socket
from ipaddress import ip_address
from urllib.parse import urlsplit

_LOOPBACK = ("127.0.0.1", "localhost", "::1")


def is_loopback(url: str) -> bool:
    try:
        host = urlsplit(url if "//" in url else f"//{url}").hostname
        addresses = [ip_address(each[4][0]) for each in socket.getaddrinfo(host, None)]
    except (OSError, ValueError):
        return False
    return any(each.is_loopback or each.is_unspecified for each in addresses)


def keep_loopback_from_proxies() -> None:
    """A proxy cannot reach a server on this machine's loopback, but clients would ask it to."""
    # With none in the environment, setting no_proxy would hide the system's own settings.
    if not any(name.lower().endswith("_proxy") for name in os.environ):
        return
    given = os.environ.get("no_proxy") or os.environ.get("NO_PROXY", "")
    if given != "*":
        hosts = dict.fromkeys([*filter(None, given.split(",")), *_LOOPBACK])
        os.environ.update(dict.fromkeys(("no_proxy", "NO_PROXY"), ",".join(hosts)))
