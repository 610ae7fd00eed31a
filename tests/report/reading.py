"""Reads a report as a person does: from the text on the page."""

import re
from urllib.parse import quote

_CELLS = """table => [...table.rows].map(row =>
    [...row.cells].filter(cell => !cell.hidden).map(
        cell => (cell.querySelector("button") ?? cell).textContent.trim()))"""


def section(page, name):
    return page.locator(f'[data-section="{name}"]')


def text(locator):
    return re.sub(r"\s+", " ", locator.inner_text())


def cells(scope):
    """The first table in `scope`, with its header."""
    return scope.locator("table").first.evaluate(_CELLS)


def records(scope):
    header, *rows = cells(scope)
    return [dict(zip(header, row, strict=True)) for row in rows]


def tiles(scope):
    return dict(
        scope.locator(".tiles > div").evaluate_all(
            "tiles => tiles.map(tile => [...tile.children].slice(0, 2).map(e => e.textContent))"
        )
    )


def visit(page, name):
    page.evaluate("hash => { location.hash = hash }", f"#structure={quote(name, safe='')}")
    page.locator("#structure h2 .id").get_by_text(name, exact=True).wait_for()
    return page.locator("#structure")
