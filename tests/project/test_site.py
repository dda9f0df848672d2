"""The manual builds as a site, with every link whole."""

import json
import re
import subprocess
import sys
from html import unescape
from urllib.parse import unquote, urlsplit

import pytest

from tests.support import ROOT


@pytest.fixture(scope="module")
def site():
    command = [sys.executable, "docs/build_site.py", "build", "--clean", "--strict"]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return ROOT / "build" / "site"


def test_every_link_and_picture_leads_somewhere(site):
    """The builder checks only the links that are written in Markdown."""
    pages = {page: page.read_text("utf-8") for page in site.rglob("*.html")}
    del pages[site / "404.html"]
    ids = {page: set(re.findall(r' id="([^"]+)"', html)) for page, html in pages.items()}
    for page, html in pages.items():
        for link in set(re.findall(r'<\w+ [^<>]*?(?:href|src)="([^"]+)"', html)):
            url = urlsplit(unescape(link))
            if not url.scheme:
                target = (page.parent / unquote(url.path)).resolve() if url.path else page
                assert target.is_file(), (page, link)
                assert not url.fragment or url.fragment in ids[target], (page, link)


def test_no_table_is_left_as_markdown(site):
    assert not [page.name for page in site.glob("*.html") if "|---" in page.read_text("utf-8")]


def test_a_link_out_of_docs_leads_to_that_files_text(site):
    (link,) = re.findall(r'href="([^"]*own_samples[^"]*)"', (site / "embedding.html").read_text())
    assert "Recognizer" in (site / link).read_text("utf-8")


def test_the_search_finds_the_reference_and_the_pages(site):
    places = {item["location"] for item in json.loads((site / "search.json").read_text())["items"]}
    assert {"api.html#stream", "devices.html#troubleshooting"} <= places
