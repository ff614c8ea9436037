"""Sphinx's settings. `build.py` gathers the pages."""

project = html_title = "mcd-exact"
extensions = ["myst_nb", "sphinx.ext.mathjax", "sphinx-mathjax-offline"]
html_theme = "furo"
html_show_copyright = html_show_sourcelink = html_copy_source = False
html_extra_path = ["extra"]
exclude_patterns = ["extra"]
highlight_language = "text"

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
nb_execution_mode = "off"  # the notebooks are stored with their outputs, and the tests run them
nb_render_markdown_format = "myst"
nb_merge_streams = True
# Sliders need a running notebook, so the site shows their text.
nb_mime_priority_overrides = [("*", "application/vnd.jupyter.widget-view+json", None)]
