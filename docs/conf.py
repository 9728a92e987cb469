"""How Sphinx builds the manual: ``make docs``."""

from agavrp import __version__

project = "agavrp"
release = __version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

myst_heading_anchors = 3
highlight_language = "text"
suppress_warnings = ["misc.highlighting_failure"]  # Pygments has no lexer for CSV

autodoc_typehints = "none"  # the docstrings say what is taken, in words
autodoc_member_order = "bysource"
autodoc_preserve_defaults = True
napoleon_google_docstring = False
napoleon_use_ivar = True
napoleon_use_rtype = False

html_theme = "furo"
html_title = f"agavrp {release}"
html_show_copyright = False
html_show_sourcelink = False
html_static_path = html_css_files = ["site.css"]
