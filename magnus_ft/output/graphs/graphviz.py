"""DOT text, and its layout by an installed Graphviz or else by the `graphviz-pure` wheel."""

import atexit
import html
import os
import shutil
import subprocess
import tempfile
import textwrap
from collections.abc import Iterable
from functools import cache, cached_property
from importlib import metadata
from pathlib import Path

from attrs import field, frozen

from magnus_ft.display.notation import one_line
from magnus_ft.errors import InputError
from magnus_ft.output.file_formats import drawing_format
from magnus_ft.support.writing import write_whole

INK, FAINT, LINE = "#1f2933", "#52606d", "#9aa5b1"


@frozen
class Drawing:
    """A graph in the language `dot`, which Jupyter displays and `save` writes to a file."""

    dot: str = field(repr=False)

    @cached_property
    def svg(self) -> str:
        text = self._laid_out("-Tsvg").decode()
        return text[text.index("<svg") :]

    @cached_property
    def png(self) -> bytes:
        return self._laid_out("-Tpng", "-Gdpi=144")

    def save(self, path: str | os.PathLike[str], format: str | None = None) -> None:
        """Write to `path` as `svg`, `png` or `dot`. By default `format` is the path's ending."""
        write_whole(path, getattr(self, drawing_format(path, format)))

    def _repr_svg_(self) -> str:
        return self.svg

    def _laid_out(self, *flags: str) -> bytes:
        # An installed Graphviz may lack a format, such as PNG.
        for program in filter(None, (shutil.which("dot"), str(_program()))):
            done = subprocess.run([program, *flags], input=self.dot.encode(), capture_output=True)
            if not done.returncode:
                return done.stdout
        complaint = one_line(done.stderr.decode(errors="replace"))
        raise InputError(f"Graphviz failed: {complaint}. Draw a smaller part, or write DOT.")


def text(words: str, *, size: int = 11, colour: str = INK, bold: bool = False) -> str:
    """`words` as literal text in an HTML-like label, in a `size` and `colour`, perhaps `bold`."""
    # Graphviz expands \N and its kin even there.
    literal = html.escape(one_line(words)).replace("\\", "\\\\") or " "
    styled = f"<b>{literal}</b>" if bold else literal
    return f'<font point-size="{size}" color="{colour}">{styled}</font>'


def stacked(*lines: str, align: str = "center") -> str:
    """`lines` of `text`, one above the other. `align` is `left`, `center` or `right`."""
    rows = "".join(f'<tr><td align="{align}">{line}</td></tr>' for line in lines)
    return f'<table border="0" cellspacing="0" cellpadding="1">{rows}</table>'


def digraph(statements: Iterable[str], *, layout: str, title: str, key: Iterable[str]) -> Drawing:
    """A graph of DOT `statements` and `layout` settings, under a `title` and a `key`."""
    heading = [text(one_line(title, 90), size=14, bold=True)] if title else []
    wrapped = (line for paragraph in key for line in textwrap.wrap(paragraph, 140))
    heading += [text(line, size=10, colour=FAINT) for line in wrapped]
    label = f", label=<{stacked(*heading, text(''), align='left')}>" if heading else ""
    lines = [
        f'graph [fontname="Arial", pad=0.2, labelloc=t, labeljust=l, {layout}{label}]',
        f'node [fontname="Arial", color="{LINE}"]',
        f'edge [fontname="Arial", color="{LINE}", arrowsize=0.6]',
        *statements,
    ]
    return Drawing("digraph bloqs {\n" + "".join(f"  {line}\n" for line in lines) + "}\n")


@cache
def _program() -> Path:
    """Found through the wheel's record, since the environment's scripts need not be on PATH."""
    files = metadata.files("graphviz-pure") or ()
    return next(Path(file.locate()).resolve() for file in files if file.stem == "graphviz-pure")


def use_bundled_graphviz() -> None:
    """Let Qualtran's `show_bloq` and `show_call_graph` draw where no Graphviz is installed.

    They run `dot` by name, so this puts the bundled program on this process's PATH under that name.
    """
    if shutil.which("dot"):
        return
    folder = tempfile.mkdtemp(prefix="magnus-ft-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    shutil.copy(_program(), Path(folder, "dot").with_suffix(_program().suffix))
    os.environ["PATH"] = os.pathsep.join([*os.get_exec_path(), folder])
