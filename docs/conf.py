"""Settings of the manual's site:  envs/run sphinx-build -W docs docs/_build"""

from kalman_pta.version import __version__

project, release = "kalman-pta", __version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinxarg.ext"]
exclude_patterns = ["_build"]
html_theme, html_show_copyright = "furo", False

myst_heading_anchors = 3  # so that a link to a heading is checked, and works outside the site too
smartquotes = False  # which would join the two hyphens of a flag
default_role = "literal"  # for names in docstrings
add_module_names = False
autodoc_preserve_defaults = True
autodoc_member_order = "groupwise"
