"""The manual's pages, and the code in them."""

import argparse
import re

from edgehar.cli.main import command_parser
from tests.support import ROOT

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
TUTORIAL = ROOT / "docs" / "tutorial.md"


def fenced(text):
    """Each block's language and code."""
    return re.findall(r"^```(\w*)\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


def blocks(page, *languages):
    return [code for language, code in fenced(page.read_text()) if language in languages]


def commands():
    (action,) = (a for a in command_parser()._actions if isinstance(a, argparse._SubParsersAction))
    return action.choices
