"""The examples of docs/integration.md and of the client's README, against the real service."""

import re

import pytest

import sparrow_oas_client
from tests.doc_examples import ROOT, run_examples
from tests.integration.plant import KEY
from tests.integration.receiver import SECRET


@pytest.mark.parametrize(
    ("page", "language"),
    [
        ("docs/integration.md", "python"),
        ("docs/integration.md", "sh"),
        ("client/README.md", "python"),
    ],
)
def test_the_examples_print_what_the_page_shows(plant, tmp_path, page, language):
    env = {"URL": plant.url, "KEY": KEY, "SPARROW_WEBHOOK_SECRET": SECRET}

    run_examples(page, language, tmp_path, env)


def test_every_method_and_error_of_the_client_is_listed():
    manual = (ROOT / "docs/integration.md").read_text()
    methods = [name for name in vars(sparrow_oas_client.Client) if not name.startswith("_")]

    unlisted = [
        name
        for name in (*methods, *sparrow_oas_client.__all__)
        if not re.search(f"`{name}[`(]", manual)
    ]
    assert unlisted == []
