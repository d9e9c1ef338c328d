"""The operator's settings, and the pauses. Addresses are only text here: nothing is sent."""

from datetime import timedelta

import pytest

from app.settings import Settings, SettingsError, load_settings
from tests.integration.receiver import SECRET
from worker.webhooks.hosts import ListedHost, RefusedAddressError, permitted_address
from worker.webhooks.outbox import pause_after

LISTED = [
    ListedHost.parse(entry) for entry in ("MES.example", "erp.example:443", "*.plant.example")
]


@pytest.mark.parametrize(
    "address",
    [
        "http://mes.example/hook",
        "https://Mes.Example:8443/hook?line=1",
        "https://erp.example/",
        "http://line1.north.plant.example/",
    ],
)
def test_a_listed_host_is_permitted(address):
    assert str(permitted_address(address, LISTED)) == address.lower()


@pytest.mark.parametrize(
    ("address", "cause"),
    [
        ("http://erp.example/", "not listed erp.example, port 80"),
        ("http://plant.example/", "not listed"),
        ("http://otherplant.example/", "not listed"),
        ("http://mes.example.other.example/", "not listed"),
        ("http://other.example/mes.example", "not listed"),
        ("http://planner:word@mes.example/", "no user or password"),
        ("http://mes.example:0/", "port"),
        ("ftp://mes.example/", "http or https"),
        ("mes.example", "http or https"),
    ],
)
def test_any_other_address_is_refused_with_its_cause(address, cause):
    with pytest.raises(RefusedAddressError, match=cause):
        permitted_address(address, LISTED)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ({"webhook_hosts": "mes.example"}, "need a secret"),
        ({"webhook_hosts": "*", "webhook_secret": SECRET}, "is not like"),
        ({"webhook_hosts": "https://mes.example/", "webhook_secret": SECRET}, "is not like"),
        ({"webhook_hosts": "mes.example:70000", "webhook_secret": SECRET}, "is not like"),
        ({"webhook_secret": "whsec_c2hvcnQ="}, "24 to 64 bytes"),
        ({"webhook_secret": "a phrase that is long but is not base64"}, "24 to 64 bytes"),
    ],
)
def test_a_bad_setting_is_named_and_no_secret_is_shown(flags, cause):
    with pytest.raises(SettingsError, match=cause) as refusal:
        load_settings(Settings, flags)

    assert flags.get("webhook_secret", SECRET) not in str(refusal.value)


@pytest.mark.parametrize(
    ("attempts", "seconds"), [(1, 2), (2, 4), (6, 64), (12, 3600), (5000, 3600)]
)
def test_pauses_double_up_to_an_hour(attempts, seconds):
    assert 0.75 * seconds <= pause_after(attempts).total_seconds() <= seconds


def test_a_receiver_cannot_ask_for_more_than_an_hour():
    assert pause_after(1, retry_after=float("inf")) == timedelta(hours=1)
