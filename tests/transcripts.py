"""When the output that a page shows agrees with the output of a run.

They must be the same, word for word, but for what varies from one machine to another: a time, the
last digits of a float, and the ends of an enclosure. A line of just `...` stands for omitted lines.
"""

import re
from decimal import Decimal
from difflib import SequenceMatcher
from fractions import Fraction
from itertools import groupby

CUT = "..."
NUMBER = r"-?\d+(?:\.\d*)?(?:e[-+]?\d+)?"
ENCLOSURE = re.compile(rf"\[({NUMBER}) \+/- (about )?({NUMBER})\]")
TIME = re.compile(r"\b\d+(?:\.\d+)? m?s\b")
DECIMAL = re.compile(r"-?\d+\.\d+(?:e[-+]?\d+)?")
VARYING = re.compile(f"{ENCLOSURE.pattern}|{TIME.pattern}|{DECIMAL.pattern}")
# A decimal of this many significant digits is a float printed in full. A shorter one was rounded
# for the reader and a longer one is certified, so those must be equal.
DIGITS_OF_A_FLOAT = range(14, 18)
FLOAT_TOLERANCE = Fraction(1, 10**11)
# Overlap alone would let a page show an enclosure so wide that it says nothing.
RATIO_OF_RADII = 100


def enclosures_agree(shown, printed):
    if shown[2] != printed[2]:
        return False
    smaller, larger = sorted([Fraction(shown[3]), Fraction(printed[3])])
    distance = abs(Fraction(shown[1]) - Fraction(printed[1]))
    return distance <= smaller + larger and larger <= RATIO_OF_RADII * smaller


def floats_agree(shown, printed):
    digits = [len(Decimal(text).as_tuple().digits) for text in (shown, printed)]
    distance = abs(Fraction(shown) - Fraction(printed))
    return max(digits) in DIGITS_OF_A_FLOAT and distance <= FLOAT_TOLERANCE * abs(Fraction(shown))


def numbers_agree(shown, printed):
    enclosures = [ENCLOSURE.fullmatch(text) for text in (shown, printed)]
    if all(enclosures):
        return enclosures_agree(*enclosures)
    if DECIMAL.fullmatch(shown) and DECIMAL.fullmatch(printed):
        return shown == printed or floats_agree(shown, printed)
    return bool(TIME.fullmatch(shown) and TIME.fullmatch(printed))


def lines_agree(shown, printed):
    if VARYING.sub("#", shown).split() != VARYING.sub("#", printed).split():
        return False
    numbers = [[match[0] for match in VARYING.finditer(line)] for line in (shown, printed)]
    return len(numbers[0]) == len(numbers[1]) and all(map(numbers_agree, *numbers))


def agrees(shown, printed):
    """Whether the lines on a page are a true account of the printed lines."""
    reached = {0}  # how many of the printed lines the page may have accounted for so far
    for line in shown:
        if line.strip() == CUT:
            reached = set(range(min(reached), len(printed) + 1))
        else:
            reached = {n + 1 for n in reached if n < len(printed) and lines_agree(line, printed[n])}
        if not reached:
            return False
    return len(printed) in reached


def likeness(passage, printed, start):
    pairs = zip(passage, printed[start:])
    return sum(SequenceMatcher(None, *pair, autojunk=False).ratio() for pair in pairs)


def cut_alike(shown, printed):
    """The printed lines, cut as on the page: each passage gives way to the one most like it."""
    groups = [(cut, list(lines)) for cut, lines in groupby(shown, lambda line: line.strip() == CUT)]
    passages = [lines for cut, lines in groups if not cut]
    if len(passages) == len(groups):
        return printed
    kept, end = [], 0
    for passage in passages:
        starts = range(end, len(printed))
        start = max(starts, key=lambda start: likeness(passage, printed, start), default=end)
        kept += [CUT] * (start > end) + printed[start : start + len(passage)]
        end = start + len(passage)
    return kept + [CUT] * (end < len(printed))
