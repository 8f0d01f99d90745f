"""Make pages as a user does, read them, and open them in Chromium."""

import re
import shutil
from contextlib import contextmanager
from html import unescape

import orjson

from tests.support import shell

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")

_FLAGS = (
    "--disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --disable-software-rasterizer"
)


def written(folder, arguments):
    shell(f"tscli report {arguments} --format html -o page.html", cwd=folder)
    return folder / "page.html"


def data(page):
    """What the page gives its scripts."""
    return orjson.loads(re.search('<script id="data".*?>(.*?)</script>', page.read_text())[1])


def text(page, start, end):
    """The words between two pieces of the page's markup."""
    markup = page.read_text().partition(start)[2].partition(end)[0]
    return unescape(re.sub("<.*?>", "", markup.replace("</p>", " ")))


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=_FLAGS.split())
