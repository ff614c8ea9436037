"""Lets pytest collect claims. Every run of pytest loads this, so it imports nothing heavy."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from proofs_check.framework.claim import Claim


class ClaimItem(pytest.Item):
    """Passes if the claim has its expected verdict, or holds, and no false variant does."""

    def __init__(self, name: str, parent: pytest.Collector, claim: "Claim") -> None:
        super().__init__(name, parent)
        self.claim = claim

    def runtest(self) -> None:
        if not (outcome := self.claim.run()).passed:
            pytest.fail(str(outcome), pytrace=False)
        for variant in self.claim.false_variants:
            if (other := self.claim.run(**variant)).passed:  # type: ignore[arg-type]
                pytest.fail(f"The false variant {variant} passes too:\n{other}", pytrace=False)

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.path, 0, self.claim.id


def pytest_pycollect_makeitem(
    collector: pytest.Module | pytest.Class, name: str, obj: object
) -> ClaimItem | None:
    """In a file of claims each one is a test. Among other tests, it must be named like one."""
    module = sys.modules.get("proofs_check.framework.claim")
    if module is None or not isinstance(obj, module.Claim) or obj.is_built_in:
        return None
    among_tests = any(map(collector.path.match, collector.config.getini("python_files")))
    if among_tests and not collector.funcnamefilter(name):
        return None
    return ClaimItem.from_parent(collector, name=name, claim=obj)
