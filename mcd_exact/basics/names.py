"""When two names of a column count as the same."""

import unicodedata


def folded(name: str) -> str:
    """The name without what people vary freely: case, spacing, and the forms of a letter.

    >>> folded("  Temp   MAX"), folded("x\N{SUBSCRIPT ONE}")
    ('temp max', 'x1')
    """
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())
