"""Sphinx's settings."""

import itertools
import re
import subprocess
import sys
import warnings
from pathlib import Path

from triqs_anacont import ContinuationWarning, __version__

project = "triqs_anacont"
author = "The triqs_anacont developers"
copyright = f"2026, {author}"
release = __version__

extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx_gallery.gen_gallery",
    "matplotlib.sphinxext.plot_directive",
]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
exclude_patterns = ["_build", "tutorials"]
default_role = "literal"
autodoc_member_order = "bysource"
autodoc_typehints = "none"
html_theme = "furo"

sphinx_gallery_conf = {
    "examples_dirs": "tutorials",
    "gallery_dirs": "gallery",
    "filename_pattern": r"\.py",
    "abort_on_example_error": True,
    "run_stale_examples": True,
    "remove_config_comments": True,
    "capture_repr": (),
    "write_computation_times": False,
    "show_signature": False,
    "within_subsection_order": "FileNameSortKey",
}
plot_formats = [("png", 100)]
plot_html_show_formats = False
plot_html_show_source_link = False
plot_rcparams = {"figure.constrained_layout.use": True, "figure.figsize": (6, 3.5)}
plot_apply_rcparams = True

# The examples have sound data, so a warning means that their text is no longer true.
warnings.simplefilter("error", ContinuationWarning)

PLOTTED = re.compile(r"^<!-- plot -->\n```python\n(.*?)^```", re.MULTILINE | re.DOTALL)


def show_plots(app, page, source):
    """Run each Python block that follows `<!-- plot -->`, and show its figures. A page's blocks share their names."""
    numbers = itertools.count()

    def directive(block):
        # The plot directive would give one name to all inline figures of a Markdown page, so each gets a script.
        number = next(numbers)
        script = f"_build/blocks/{page}_{number}.py"
        file = Path(app.srcdir, script)
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(block[1], encoding="utf-8")
        context = "close-figs" if number else "reset"
        return f"```{{eval-rst}}\n.. plot:: {script}\n   :include-source:\n   :context: {context}\n```"

    source[0] = PLOTTED.sub(directive, source[0])


def link_tutorials(app, page, source):
    """Pages link to the tutorials' scripts, which works in plain Markdown. On the site, lead to their output."""
    text = re.sub(r"\]\(tutorials/(\w+)\.py\)", r"](gallery/\1.rst)", source[0])
    source[0] = text.replace("](tutorials)", "](gallery/index.rst)")


def list_commands(app, page, source):
    """Put each command's own help in place of `<!-- commands -->`."""

    def help_of(*words):
        return subprocess.check_output([sys.executable, "-m", "triqs_anacont", *words, "--help"], text=True)

    if (mark := "<!-- commands -->") in source[0]:
        names = re.search(r"\{(.*?)\}", help_of())[1].split(",")
        source[0] = source[0].replace(mark, "".join(f"### {name}\n\n```text\n{help_of(name)}```\n\n" for name in names))


def setup(app):
    app.connect("source-read", list_commands)
    app.connect("source-read", link_tutorials)
    app.connect("source-read", show_plots)
