"""Where webhooks may go: only to the hosts that the operator has listed."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import httpx

from solver.contract import FieldError, InvalidRequestError, PlanRequest

_DEFAULT_PORTS = {"http": 80, "https": 443}
_ENTRY = re.compile(r"(\*\.)?([\w-]+(?:\.[\w-]+)*|\[[0-9A-Fa-f:.]+\])(?::([0-9]{1,5}))?")


class RefusedAddressError(Exception):
    """No webhook is sent to this address. The message says why, and is fit for the client."""


@dataclass(frozen=True)
class ListedHost:
    """`name` or `*.name`, with `:port` unless any port will do."""

    name: bytes
    port: int | None
    subdomains: bool

    @classmethod
    def parse(cls, entry: str) -> Self:
        complaint = f"{entry!r} is not like mes.example, mes.example:8443 or *.plant.example"
        if not (match := _ENTRY.fullmatch(entry)):
            raise ValueError(complaint)
        wildcard, name, port = match.groups()
        # The last label of a domain is never a number, so no wildcard ever matches an IP address.
        if (wildcard and not name.split(".")[-1][0].isalpha()) or not 0 < int(port or 1) < 2**16:
            raise ValueError(complaint)
        try:
            host = httpx.URL(f"http://{name}").raw_host
        except httpx.InvalidURL:
            raise ValueError(complaint) from None
        return cls(host.lower(), int(port) if port else None, bool(wildcard))

    def matches(self, host: bytes, port: int) -> bool:
        named = host.endswith(b"." + self.name) if self.subdomains else host == self.name
        return named and self.port in (None, port)


def permitted_address(address: str, listed: Iterable[ListedHost]) -> httpx.URL:
    """Return the URL to send to, or raise `RefusedAddressError`. Nothing is contacted or resolved.

    The sender uses the very object that was checked, so no second parser can read another host.
    """
    try:
        url = httpx.URL(address)
        host = url.raw_host.lower()
    except (httpx.InvalidURL, UnicodeError):
        raise RefusedAddressError("Must be an http or https address") from None
    if url.scheme not in _DEFAULT_PORTS or not re.fullmatch(rb"[\w.:-]+", host):
        raise RefusedAddressError("Must be an http or https address")
    if url.userinfo:
        raise RefusedAddressError("Must hold no user or password: the signature proves the sender")
    port = _DEFAULT_PORTS[url.scheme] if url.port is None else url.port
    if not 0 < port < 2**16:
        raise RefusedAddressError("The port must be between 1 and 65535")
    if not any(entry.matches(host, port) for entry in listed):
        raise RefusedAddressError(
            f"The operator has not listed {host.decode()[:80]}, port {port}, "
            "in SPARROW_WEBHOOK_HOSTS"
        )
    return url


def check_webhook_url(request: PlanRequest, listed: Iterable[ListedHost]) -> None:
    """Refuse a request at submission if its webhook would never be sent."""
    if request.webhook_url is not None:
        try:
            permitted_address(request.webhook_url, listed)
        except RefusedAddressError as error:
            raise InvalidRequestError([FieldError("webhook_url", str(error))]) from None
