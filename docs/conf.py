"""Sphinx's settings. `build.py` gathers the pages."""

project = html_title = "mcd-exact"
extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx.ext.mathjax",
    "sphinx-mathjax-offline",
    "reference",  # reference.py, beside build.py
]
html_theme = "furo"
html_show_copyright = html_show_sourcelink = html_copy_source = False
html_extra_path = ["extra"]
exclude_patterns = ["extra"]
highlight_language = "text"
html_static_path = ["docs/site.css"]
html_css_files = ["site.css"]

smartquotes_action = "D"  # dashes only: in a docstring, "arb" is something to type
default_role = "literal"
add_module_names = False
toc_object_entries_show_parents = "hide"
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # the docstrings say what each argument may be, in words
autodoc_inherit_docstrings = False
napoleon_google_docstring = False
napoleon_use_param = napoleon_use_rtype = False  # types are words too, and not links
napoleon_custom_sections = [("Attributes", "params_style")]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
nb_execution_mode = "off"  # the notebooks are stored with their outputs, and the tests run them
nb_render_markdown_format = "myst"
nb_merge_streams = True
# Sliders need a running notebook, so the site shows their text.
nb_mime_priority_overrides = [("*", "application/vnd.jupyter.widget-view+json", None)]
