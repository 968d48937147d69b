"""Builds the manual as a site with Sphinx. `make docs` runs it from the root of the repository.

The pages are plain Markdown, so that they read well in the repository too. What only a site needs
is added here: the navigation, the API reference, and mathematics that needs no network.
"""

import inspect
import re
from xml.etree import ElementTree

import latex2mathml.converter
from docutils import nodes
from sphinx.application import Sphinx
from sphinx.writers.html5 import HTML5Translator

import magnus_ft
import magnus_ft.problem

project = "magnus_ft"
release = magnus_ft.__version__

root_doc = "docs/index"
include_patterns = ["README.md", "docs/**", "notebooks/*.ipynb"]
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4
# The notebooks are stored with their outputs, and the tests run them.
nb_execution_mode = "off"
nb_merge_streams = True

# Quotes and dashes in docstrings are often meant to be typed.
smartquotes = False
default_role = "literal"
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_use_ivar = True
napoleon_custom_sections = [("Registers", "params_style")]

html_theme = "furo"
html_title = f"magnus_ft {release}"
html_show_copyright = False
html_show_sourcelink = False
html_math_renderer = "mathml"
html_static_path = ["site.css"]
html_css_files = ["site.css"]

MINUS = "\N{MINUS SIGN}"
# What may end an operand, so that a minus after it subtracts.
CLOSING = (")", "]", "}", "|", "‖", "!")


def navigation(index: str) -> str:
    """A hidden table of contents for each heading of the front page, from the links under it."""
    trees = []
    for section in index.split("\n## ")[1:]:
        pages = re.findall(r"^(?:- |\| )\[(.+?)\]\((.+?)\.(?:md|ipynb)\)", section, re.MULTILINE)
        entries = "\n".join(f"{title} <{path}>" for title, path in pages)
        trees.append(
            f"```{{toctree}}\n:hidden:\n:caption: {section.splitlines()[0]}\n{entries}\n```"
        )
    return "\n\n".join(trees)


def api_reference() -> str:
    """Every public function and class, from its docstring."""
    sections, seen = [], set()
    for module in (magnus_ft, magnus_ft.problem, magnus_ft.problem.models):
        sections.append(f"## `{module.__name__}`")
        for name in getattr(module, "__all__", dir(module)):
            value = getattr(module, name)
            is_ours = getattr(value, "__module__", "").startswith(("magnus_ft", "bloqs"))
            if callable(value) and is_ours and not name.startswith("_") and value not in seen:
                seen.add(value)
                kind = "class:: {}\n   :members:" if inspect.isclass(value) else "function:: {}"
                directive = kind.format(f"{module.__name__}.{name}")
                sections.append(f"```{{eval-rst}}\n.. auto{directive}\n```")
    return "\n\n".join(sections)


def add_generated_parts(app: Sphinx, page: str, source: list[str]) -> None:
    if page == root_doc:
        source[0] += "\n" + navigation(source[0])
    elif page == "docs/reference/api":
        source[0] += "\n" + api_reference()


def as_restructured_text(app: Sphinx, kind: str, name: str, *details: list[str]) -> None:
    """Docstrings are plain text, in which a bar is no markup and a plural may follow a backtick."""
    lines = details[-1]
    in_example = False
    for number, line in enumerate(lines):
        in_example = line.lstrip().startswith(">>>") or (in_example and bool(line.strip()))
        if line == "Returns:":
            # Napoleon would take whatever precedes a colon in this section for a type.
            lines[number] = ":returns:"
        elif not in_example:
            parts = re.split(r"(`[^`]+`)", line)
            # A lone capital and a full stop would start a lettered list.
            parts[::2] = (re.sub(r"([|*]|(?<=: [A-Z])\.)", r"\\\1", part) for part in parts[::2])
            lines[number] = re.sub(r"(`[^` ]+`)(?=\w)", r"\1\\ ", "".join(parts))


def is_function_name(element: ElementTree.Element) -> bool:
    """Whether it is a word such as cos or max, with any subscript or power."""
    if element.tag in ("msub", "msup", "msubsup", "munder"):
        return is_function_name(element[0])
    return element.tag in ("mi", "mo") and bool(re.fullmatch("[a-z]{2,}", element.text or ""))


def space_as_tex_does(row: ElementTree.Element) -> None:
    """Browsers would run cos into its argument, and set a bar or a sign apart like a plus."""
    spaced: list[ElementTree.Element] = []
    elements = list(row)
    for before, element, after in zip(
        [None, *elements], elements, [*elements[1:], None], strict=False
    ):
        follows_operator = before is None or (before.tag == "mo" and before.text not in CLOSING)
        if is_function_name(element):
            next(part for part in element.iter() if part.text).tag = "mi"
            if not follows_operator:
                spaced.append(ElementTree.Element("mspace", width="0.17em"))
            spaced.append(element)
            if after is not None and after.text not in ("(", ")", ","):
                spaced.append(ElementTree.Element("mspace", width="0.17em"))
            continue
        is_sign = element.text in (MINUS, "±") and follows_operator
        if is_sign or (element.text in ("|", "‖", "/", ".") and not element.get("fence")):
            element.attrib.update(lspace="0", rspace="0", stretchy="false")
        spaced.append(element)
    row[:] = spaced


def write_mathml(writer: HTML5Translator, node: nodes.math | nodes.math_block) -> None:
    """Browsers draw MathML themselves, with no script and no download."""
    is_block = isinstance(node, nodes.math_block)
    text = latex2mathml.converter.convert(node.astext(), display="block" if is_block else "inline")
    formula = ElementTree.fromstring(re.sub(r' xmlns="[^"]*"', "", text))
    for row in list(formula.iter("mrow")):
        space_as_tex_does(row)
    for letter in formula.iter("mi"):
        if re.fullmatch("[Γ-Ω]", letter.text or ""):
            letter.set("mathvariant", "normal")
    mathml = ElementTree.tostring(formula, encoding="unicode", short_empty_elements=False)
    writer.body.append(f'<div class="formula">{mathml}</div>' if is_block else mathml)
    raise nodes.SkipNode


def setup(app: Sphinx) -> None:
    app.connect("source-read", add_generated_parts)
    app.connect("autodoc-process-docstring", as_restructured_text, priority=400)
    app.add_html_math_renderer("mathml", (write_mathml, None), (write_mathml, None))
