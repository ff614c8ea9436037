"""The reference: which public name goes under which topic, and how Sphinx reads a docstring.

Docstrings are in NumPy's style. As on the other pages, `code` stands between single backticks, and
mathematics between dollar signs. Sphinx loads this file as an extension, through `setup`.
"""

import inspect
import re
from functools import cached_property
from importlib import import_module
from typing import NamedTuple

from mcd_exact import Measure, Mollifier

PACKAGES = ("mcd_exact", "mcd_exact.sklearn", "proofs_check")
BEFORE_NAPOLEON = 400  # Sphinx calls its listeners in rising order, and Napoleon's is 500


class Topic(NamedTuple):
    title: str
    introduction: str
    names: str
    package: str = "mcd_exact"


TOPICS = {
    "kernels": Topic(
        "Kernels and their values",
        "A kernel is made from a measure, a degree and perhaps a mollifier. Each number that it "
        "returns carries its own error.",
        "Kernel Value Result as_table",
    ),
    "measures": Topic(
        "Measures",
        "A measure says where the mass lies. It can be a density on a shape, a set of samples, a "
        "table of moments, or a combination of those.",
        "Box Ball Simplex Polygon Sphere Samples Moments Union Product Mixture Measure",
    ),
    "mollifiers": Topic(
        "Mollifiers",
        "A mollifier is the bump over which the kernel is averaged around each point.",
        "PolynomialMollifier Bump BoxMollifier Zonal Cap ProductMollifier CustomMollifier Point "
        "Mollifier",
    ),
    "uses": Topic(
        "Densities, supports and outliers",
        "These answer the usual questions about a measure: what its density is, where it has "
        "mass, and which samples are unusual.",
        "density Density support LevelSet extrema Extremum outliers Outliers",
    ),
    "sklearn": Topic(
        "Estimators for scikit-learn",
        "These fit into scikit-learn's pipelines and searches. They need the extra `sklearn`.",
        "ChristoffelDensity ChristoffelOutlierDetector",
        "mcd_exact.sklearn",
    ),
    "errors": Topic(
        "Audits and error analysis",
        "These measure how far another program is from the true kernel, and how far an estimate "
        "is from the true density.",
        "audit Audit assert_kernel_close conditioning Conditioning errors_at Decomposition "
        "error_norms ErrorNorms",
    ),
    "formulas": Topic(
        "Closed forms and Gauss rules",
        "These derive the paper's formulas step by step, and find a measure's quadrature rules.",
        "derive Derivation gauss GaussRule",
    ),
    "pictures": Topic(
        "Pictures",
        "These draw with Matplotlib.",
        "plot plot_support plot_errors plot_conditioning",
    ),
    "problems": Topic(
        "Problems, files and sweeps",
        "A problem is a measure and a mollifier, before a degree is chosen. It can be kept in a "
        "file, and evaluated at many degrees and points.",
        "Problem example load_problem parse_problem sweep load_pickle",
    ),
    "claims": Topic(
        "Claims and proofs",
        "A claim is a statement with a function that checks it. The check ends in a verdict that "
        "says how it was reached.",
        "verify paper_claims write_report claim Claim Check for_all Fact Case Outcome Evidence",
        "proofs_check",
    ),
    "exceptions": Topic(
        "Exceptions and warnings",
        "Catch `McdError` for every error below, and filter `McdWarning` for every warning.",
        "McdError InputError LimitError SingularError NotExactError McdWarning DensityWarning",
    ),
}


def public_names():
    return {
        f"{package}.{name}"
        for package in PACKAGES
        for name in import_module(package).__all__
        if not name.startswith("_")
    }


def complaints(topics=TOPICS):
    """What keeps the topics from listing each public name exactly once."""
    public = public_names()
    listed = [
        f"{topic.package}.{name}" for topic in topics.values() for name in topic.names.split()
    ]
    for name in sorted(public.union(listed)):
        if name not in public:
            yield f"{name} is not public: take it out of TOPICS in docs/reference.py."
        elif listed.count(name) != 1:
            yield f"{name} must be in exactly one of the TOPICS in docs/reference.py."


def documented_members(kind):
    """The methods and properties that users call. The engines alone call a measure's."""
    if issubclass(kind, Measure | Mollifier):
        return []
    return [
        name
        for name, member in vars(kind).items()
        if (inspect.isfunction(member) or isinstance(member, property | cached_property))
        and member.__doc__
        and (name == "__call__" or not name.startswith("_"))
    ]


def entry(name, item):
    if not inspect.isclass(item):
        return f".. autofunction:: {name}"
    if issubclass(item, BaseException):
        return f".. autoexception:: {name}"
    members = ", ".join(documented_members(item))
    return f".. autoclass:: {name}" + (members and f"\n   :members: {members}")


def page(topic):
    package, names = import_module(topic.package), topic.names.split()
    blocks = [
        f"{topic.title}\n{'=' * len(topic.title)}",
        f".. currentmodule:: {topic.package}",
        f"{topic.introduction} Import them from `{topic.package}`.",
        *(entry(name, getattr(package, name)) for name in names),
    ]
    return "\n\n".join(blocks) + "\n"


def pages():
    """The text of each page of the reference, by its path."""
    blocks = [
        "Classes and functions\n=====================",
        "Every public name is described here, by topic. :doc:`api` is the guide to using them.",
        ".. toctree::\n   :hidden:\n" + "".join(f"\n   reference/{key}" for key in TOPICS),
    ]
    for key, topic in TOPICS.items():
        links = ", ".join(f":py:obj:`~{topic.package}.{name}`" for name in topic.names.split())
        blocks.append(f":doc:`reference/{key}`\n   {topic.introduction}\n\n   {links}")
    by_topic = {f"docs/reference/{key}.rst": page(topic) for key, topic in TOPICS.items()}
    return {"docs/reference.rst": "\n\n".join(blocks) + "\n", **by_topic}


_MARKUP = re.compile(
    r"""(?P<kept> ^[ ]*>>>.*(?:\n.*\S.*)* | ``[^`]+`` | :[\w:]+:`[^`]+` )  # examples, and reST
    | `(?P<code> [^`]+ )`
    | \$\$(?P<display> [^$]+ )\$\$
    | \$(?P<formula> [^$]+ )\$
    | \|""",
    re.MULTILINE | re.VERBOSE,
)


def restructured(docstring, classes):
    """The docstring in reStructuredText. `classes` has the full name of each that gets a link."""

    def translated(match):
        if match["kept"]:
            return match["kept"]
        if match["display"]:
            line_start = docstring.rfind("\n", 0, match.start()) + 1
            indent = re.match(" *", docstring[line_start:])[0]
            return f"\n\n{indent}.. math:: {' '.join(match['display'].split())}\n\n{indent}"
        if match["formula"]:
            role = f":math:`{match['formula']}`"
        elif match["code"] in classes:
            role = f":py:class:`~{classes[match['code']]}`"
        elif match["code"]:
            role = f"``{match['code']}``"
        else:
            return r"\|"  # a bar is an absolute value, and reST would take it for a substitution
        # In reST, markup ends only before a space or punctuation. An escaped space is not shown.
        return role + ("\\ " if re.match(r"[\w(\[^]", docstring[match.end() :]) else "")

    return _MARKUP.sub(translated, docstring)


def setup(app):
    classes = {
        name: full_name
        for full_name in public_names()
        if (name := full_name.rpartition(".")[2])[0].isupper()
    }

    def read_docstring(app, what, name, item, options, lines):
        lines[:] = restructured("\n".join(lines), classes).split("\n")

    def read_signature(app, what, name, item, options, signature, returned):
        """A class with private arguments is made by the package, so its call is not shown."""
        if signature is None:
            return None
        if re.search(r"[( ]_\w", signature):
            return "", returned
        return signature.replace("<factory>", "..."), returned

    app.connect("autodoc-process-docstring", read_docstring, priority=BEFORE_NAPOLEON)
    app.connect("autodoc-process-signature", read_signature)
    return {"parallel_read_safe": True}
