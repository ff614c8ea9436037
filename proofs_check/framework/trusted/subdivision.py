"""A formula on a bounded box, by halving the box until Arb's balls decide each cell."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from flint import arb, ctx

from proofs_check.framework.trusted.budget import Budget
from proofs_check.framework.trusted.derivatives import derivative
from proofs_check.framework.trusted.evaluation import Evaluator, ends, hull
from proofs_check.framework.trusted.terms import (
    Compare,
    Formula,
    NotCovered,
    Term,
    Variable,
    both,
    number,
)

Cell = dict[Variable, tuple[Fraction, Fraction]]

BITS = 192
NARROWEST = Fraction(1, 2**60)  # share of the box; the sides must touch in so narrow a cell


@dataclass(frozen=True)
class Covering:
    cells: int | None = None  # how many it took, if the formula is true on all of them
    suspect: dict[Variable, Term] | None = None  # a point where it seems not to be


def bounds(variable: Variable, premises: Sequence[Formula], above: bool) -> Iterator[Term]:
    """The terms that the premises put above a variable, or below it, also by way of others."""
    reached: list[Term] = [variable]
    for current in reached:
        for premise in premises:
            if isinstance(premise, Compare) and premise.relation in ("<", "<=", "=="):
                pairs = [(premise.left, premise.right)[:: 1 if above else -1]]
                pairs += [pairs[0][::-1]] if premise.relation == "==" else []
                for near, far in pairs:
                    if near == current and far not in reached:
                        reached.append(far)
                        yield far


def extreme(variable: Variable, premises: Sequence[Formula], above: bool) -> Fraction | None:
    """The best rational bound on one side of a variable."""
    constants = (term for term in bounds(variable, premises, above) if not term.variables)
    enclosures = filter(None, (ends(Evaluator({}).value(term)) for term in constants))
    limits = [high if above else low for low, high in enclosures]
    if not limits:
        return None
    if variable.integer:
        return Fraction(math.floor(min(limits)) if above else math.ceil(max(limits)))
    return min(limits) if above else max(limits)


def box(variables: Sequence[Variable], premises: Sequence[Formula]) -> Cell | None:
    """A cell that holds every point where the premises are true."""
    cell = {}
    for variable in variables:
        low, high = (extreme(variable, premises, above) for above in (False, True))
        if low is None or high is None:
            return None
        cell[variable] = (low, max(low, high))
    return cell


def on_cell(cell: Cell, where_defined: bool = False) -> Evaluator:
    return Evaluator({variable: hull(*side) for variable, side in cell.items()}, where_defined)


def _middle(cell: Cell) -> Cell:
    middles = {
        variable: Fraction((low + high) // 2) if variable.integer else (low + high) / 2
        for variable, (low, high) in cell.items()
    }
    return {variable: (middle, middle) for variable, middle in middles.items()}


def _halves(cell: Cell, whole: Cell) -> list[Cell]:
    shares = {
        variable: (high - low) / (whole[variable][1] - whole[variable][0])
        for variable, (low, high) in cell.items()
        if low < high
    }
    if not shares or max(shares.values()) < NARROWEST:
        return []
    widest = max(shares, key=shares.__getitem__)
    low, high = cell[widest]
    middle, _ = _middle(cell)[widest]
    upper_start = middle + 1 if widest.integer else middle
    return [cell | {widest: (low, middle)}, cell | {widest: (upper_start, high)}]


class _MeanValueForm:
    """The gap of an inequality is its value at the middle, plus slopes times distances."""

    def __init__(self, goal: Formula) -> None:
        if not (isinstance(goal, Compare) and goal.relation in ("<", "<=")):
            raise NotCovered("a formula that is no inequality")
        if any(variable.integer for variable in goal.variables):
            raise NotCovered("a slope in an integer")
        self._gap = goal.right - goal.left
        self._slopes = {variable: derivative(self._gap, variable) for variable in goal.variables}
        self._exists = both(*(slope.exists for slope in self._slopes.values()))

    def is_positive(self, cell: Cell, throughout: Evaluator) -> bool:
        if not throughout.truth(self._exists):
            return False
        gap = arb(on_cell(_middle(cell)).value(self._gap))
        for variable, (low, high) in cell.items():
            radius = (high - low) / 2
            gap += throughout.value(self._slopes[variable].value) * hull(-radius, radius)
        return bool(gap > 0)


def cover(
    premises: Sequence[Formula], goal: Formula, where_defined: bool, most_cells: int, budget: Budget
) -> Covering:
    """With `where_defined`, the goal is shown only at points where all its sides are defined."""
    try:
        mean_value = _MeanValueForm(goal)
    except NotCovered:
        mean_value = None
    relevant = both(*(part for part in premises if set(part.variables) <= set(goal.variables)))
    with ctx.workprec(BITS):
        whole = box(goal.variables, premises)
        if whole is None:
            return Covering()
        pending, settled = deque([whole]), 0
        while pending:
            if settled + len(pending) > most_cells or budget.is_spent:
                budget.gave_up = True
                return Covering()
            budget.charge_cell()
            cell = pending.popleft()
            throughout = on_cell(cell)
            if (
                throughout.truth(relevant) is False
                or (on_cell(cell, where_defined) if where_defined else throughout).truth(goal)
                or (mean_value and mean_value.is_positive(cell, throughout))
            ):
                settled += 1
                continue
            middle, halves = _middle(cell), _halves(cell, whole)
            at_middle = on_cell(middle)
            if not halves or (at_middle.truth(relevant) and not at_middle.truth(goal)):
                return Covering(suspect={key: number(side[0]) for key, side in middle.items()})
            pending += halves
    return Covering(settled)
