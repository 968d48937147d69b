import re

from benchmarks.__main__ import BLOCKS, ROOT


def test_one_command_regenerates_every_block_of_figures():
    pages = [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]
    text = "".join(page.read_text(encoding="utf-8") for page in pages)
    blocks = re.findall(r"<!-- generated: ([\w-]+) -->\n(.*?)<!-- end -->", text, re.DOTALL)
    assert sorted(name for name, _ in blocks) == sorted(BLOCKS)
    assert all(content.strip() for _, content in blocks)
