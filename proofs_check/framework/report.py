"""One self-contained HTML page of outcomes. Every text in it is escaped."""

import base64
import io
import os
import platform
import shutil
import stat
import tempfile
from collections import Counter
from collections.abc import Sequence
from importlib import metadata, resources
from pathlib import Path

from mcd_exact import InputError
from proofs_check.framework.claim import ERRATA, Outcome
from proofs_check.framework.evidence import VERDICTS, Series
from proofs_check.framework.paper_map import NOTATION, parts
from proofs_check.framework.runner import paper_claims
from proofs_check.framework.wording import visible

_PACKAGES = ("mcd-exact", "python-flint", "sympy", "mpmath", "numpy", "hypothesis", "z3-solver")
_OPENING_BYTES = 64  # of a file, which are enough to see that it is a page
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7")  # told apart without colour vision too


def versions() -> dict[str, str]:
    """Of Python, and of the packages that a verdict depends on."""
    return {"python": platform.python_version()} | {
        name: metadata.version(name) for name in _PACKAGES
    }


def _predicted(data: Series) -> list[float]:
    """The predicted slope through the first value, or the limit."""
    if "slope" not in data:
        return [data["limit"]] * len(data["x"])
    return [data["y"][0] * (x / data["x"][0]) ** data["slope"] for x in data["x"]]


def _shown(value: object) -> object:
    """Control characters become text. What is marked up already has been through this."""
    return visible(value) if type(value) is str else value


def _plot(outcome: Outcome) -> str | None:
    """The claim's rates or limits, with a dashed line for what is predicted, as a data URI."""
    from matplotlib.figure import Figure
    from matplotlib.ticker import NullLocator

    series = [(item.text, item.data) for item in outcome.evidence if item.data]
    if not series:
        return None
    figure = Figure(figsize=(5.6, 3.3), layout="constrained")
    axes = figure.subplots()
    for (text, data), colour, marker in zip(series, _COLOURS, "os^D"):
        label = visible(text).replace("$", r"\$")
        axes.plot(data["x"], data["y"], marker=marker, color=colour, label=label)
        axes.plot(data["x"], _predicted(data), "--", color=colour, linewidth=1)
    rates = all("slope" in data for _, data in series)
    ticks = sorted({x for _, data in series for x in data["x"]})
    axes.set(xscale="log" if ticks[0] > 0 else "linear", yscale="log" if rates else "linear")
    axes.set_xticks(ticks, [f"{x:g}" for x in ticks])
    axes.xaxis.set_minor_locator(NullLocator())
    axes.set_xlabel(
        " or ".join(dict.fromkeys(visible(data["variable"]) for _, data in series)),
        parse_math=False,
    )
    axes.set_ylabel("error (dashed: the predicted slope)" if rates else "value (dashed: the limit)")
    axes.legend(fontsize=8)
    figure.savefig(image := io.BytesIO(), format="png", dpi=130)
    return "data:image/png;base64," + base64.b64encode(image.getvalue()).decode()


def page(outcomes: Sequence[Outcome]) -> str:
    """The whole page, as HTML."""
    import jinja2

    from proofs_check.framework.typeset import Typesetter

    source = resources.files(__package__).joinpath("report.html").read_text(encoding="utf-8")
    template = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, finalize=_shown
    ).from_string(source)
    return template.render(
        outcomes=outcomes,
        counts=Counter(outcome.verdict for outcome in outcomes),
        verdicts=VERDICTS,
        errata=ERRATA,
        parts=parts(outcomes),
        notation=NOTATION,
        claims={
            claim.id: claim for claim in (*paper_claims(), *(outcome.claim for outcome in outcomes))
        },
        checked={outcome.claim.id: outcome for outcome in outcomes},
        of_the_paper=any(outcome.claim in paper_claims() for outcome in outcomes),
        seeds=sorted({outcome.seed for outcome in outcomes}),
        typesetter=Typesetter(),
        plot=_plot,
        versions=versions(),
    )


def check_target(file: str | os.PathLike[str]) -> None:
    """Refuse to replace what is not a page, or is read-only."""
    path = Path(file)
    if not path.is_file():
        return
    with open(path, "rb") as stream:
        start = stream.read(_OPENING_BYTES).lstrip().lower()
    is_page = path.suffix.lower() in (".html", ".htm") or start.startswith(b"<!doctype html")
    if start and not is_page:
        raise InputError(f"{file} exists and is not a page: give a name that ends in .html")
    if not path.stat().st_mode & (stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH):
        raise InputError(f"{file} is read-only: make it writable, or choose another file")


def write_report(outcomes: Sequence[Outcome], file: str | os.PathLike[str]) -> None:
    """Write the verdicts and their arguments as one HTML page, which works offline.

    Parameters
    ----------
    outcomes : sequence of Outcome
        What `verify` gave.
    file : path
        The page. It is written whole or not at all.

    Raises
    ------
    InputError
        If the file cannot be written.

    Examples
    --------
    >>> import tempfile
    >>> from pathlib import Path
    >>> from proofs_check import verify
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = Path(folder, "report.html")
    ...     write_report(verify("lemma-4.ratio"), file)
    ...     "lemma-4.ratio" in file.read_text("utf-8")
    True
    """
    path = Path(file).resolve()
    try:
        check_target(file)
        with tempfile.TemporaryDirectory(dir=path.parent, prefix=".mcd-exact-") as folder:
            Path(folder, "draft").write_text(page(list(outcomes)), encoding="utf-8")
            if path.is_file():
                shutil.copymode(path, Path(folder, "draft"))
            elif path.exists():
                raise OSError(0, "it is not a regular file")
            os.replace(Path(folder, "draft"), path)
    except OSError as error:
        raise InputError(f"cannot write {file}: {error.strerror}. Choose another place") from None
