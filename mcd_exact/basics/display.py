"""How objects show in a notebook: each describes itself as a `Card`, which is set as HTML.

A card holds only text, and all of it is escaped here, so that nothing of a user's is taken for
markup or for a formula. It shows what the object already knows, and computes nothing.
"""

import html
import inspect
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

from mcd_exact.basics.errors import printable

_ROWS_AT_EACH_END = 10  # of a table that is too long to show whole
_LONGEST_TEXT = 400  # characters, in one cell
_GAP = "\N{HORIZONTAL ELLIPSIS}"

# Styles are inline and name no colour but grey, so they suit any theme and leak into no other cell.
_RULE = "rgba(128,128,128,0.4)"
_CARD_STYLE = f"border-left:3px solid {_RULE};padding:0.2em 0 0.2em 0.8em;overflow-x:auto"
_TABLE_STYLE = "border-collapse:collapse;table-layout:auto;margin:0.4em 0 0;color:inherit"
_CELL_STYLE = "text-align:left;vertical-align:baseline;padding:0.15em 1.2em 0.15em 0"
_NAME_STYLE = f"{_CELL_STYLE};font-weight:normal;opacity:0.7"
_FACT_STYLE = f"{_CELL_STYLE};font-family:monospace;overflow-wrap:anywhere"
_HEADING_STYLE = f"{_NAME_STYLE};border-bottom:1px solid {_RULE}"
_ENTRY_STYLE = f"{_CELL_STYLE};font-family:monospace;white-space:nowrap"
_NO_FORMULAS = "tex2jax_ignore mathjax_ignore"  # MathJax 2 and 3 then leave dollar signs alone


@dataclass(frozen=True)
class Listing:
    """`count` rows. `row` gives the cells of one, and is asked only for those that are shown."""

    headings: Sequence[str]
    count: int
    row: Callable[[int], Sequence[object]]


@dataclass(frozen=True)
class Card:
    """A title, a sentence, facts by name, and a table. A fact that is None is left out.

    The sentence is the package's own, and has names of code between backticks.
    """

    title: str
    summary: str = ""
    facts: Mapping[str, object] = field(default_factory=dict)
    table: Listing | None = None

    def as_html(self) -> str:
        parts = [_element("div", _text(self.title), "font-weight:bold")]
        if self.summary:
            summary = re.sub("`([^`]*)`", r"<code>\1</code>", _text(self.summary))
            parts.append(_element("div", summary, "max-width:48em"))
        if facts := self._known_facts():
            rows = (
                _element("th", _text(name), _NAME_STYLE) + _element("td", _text(fact), _FACT_STYLE)
                for name, fact in facts.items()
            )
            parts.append(_table(list(rows)))
        if self.table and self.table.count:
            parts.append(_table(_rows_of(self.table)))
        return f'<div class="{_NO_FORMULAS}" style="{_CARD_STYLE}">{"".join(parts)}</div>'

    def as_line(self) -> str:
        facts = ", ".join(f"{name} {fact}" for name, fact in self._known_facts().items())
        return printable(f"<{self.title}: {facts}>")

    def _known_facts(self) -> dict[str, object]:
        return {name: fact for name, fact in self.facts.items() if fact is not None}


class Displayed:
    """An object that Jupyter shows as its `_card`."""

    def _card(self) -> Card:
        raise NotImplementedError

    def _brief(self) -> str:
        """How it stands in the card of another."""
        return str(self)

    def _repr_html_(self) -> str:
        return self._card().as_html()


def brief(shown: object) -> str:
    """Anything as text for a card. None is no text."""
    if isinstance(shown, Displayed):
        return shown._brief()
    return "" if shown is None else str(shown)


class _Printer(Protocol):
    def text(self, text: str) -> None: ...


def in_one_line(shown: Displayed, printer: _Printer, cycle: bool) -> None:
    """IPython's `_repr_pretty_`, for a class whose objects often stand in a list or a tuple."""
    printer.text(shown._card().as_line())


def summary_of(kind: type) -> str:
    """The first paragraph of a class's docstring, in one line."""
    paragraph, _, _ = inspect.cleandoc(kind.__doc__ or "").partition("\n\n")
    return " ".join(paragraph.split())


def _rows_of(table: Listing) -> list[str]:
    def cells(texts: Sequence[object], tag: str = "td", style: str = _ENTRY_STYLE) -> str:
        return "".join(_element(tag, _text(text), style) for text in texts)

    headings = cells(table.headings, "th", _HEADING_STYLE)
    hidden = table.count - 2 * _ROWS_AT_EACH_END
    if hidden <= 1:  # the line for a gap would save nothing
        return [headings, *(cells(table.row(i)) for i in range(table.count))]
    first = [cells(table.row(i)) for i in range(_ROWS_AT_EACH_END)]
    last = [cells(table.row(i)) for i in range(table.count - _ROWS_AT_EACH_END, table.count)]
    span = len(table.headings)
    gap = f'<td colspan="{span}" style="{_NAME_STYLE}">{_GAP} {hidden:,} more rows</td>'
    return [headings, *first, gap, *last]


def _table(rows: Sequence[str]) -> str:
    body = "".join(_element("tr", row, "background:none") for row in rows)
    return _element("table", body, _TABLE_STYLE)


def _element(tag: str, markup: str, style: str) -> str:
    return f'<{tag} style="{style}">{markup}</{tag}>'


def _text(shown: object) -> str:
    """Escaped. A long text loses its middle, since the end of a number has its exponent."""
    text = brief(shown)
    if len(text) > _LONGEST_TEXT:
        text = f"{text[: _LONGEST_TEXT // 2]} {_GAP} {text[-_LONGEST_TEXT // 2 :]}"
    return html.escape(printable(text))
