"""Writes sections into a Markdown page, each between its two marker comments."""

import re
from collections.abc import Mapping
from pathlib import Path

from benchmarks.study.design import Section


def fill_page(page: Path, sections: Mapping[str, Section]) -> None:
    """Replace each section and keep all other text. One that the page lacks goes at its end.

    Plots go into a folder that is named like the page.
    """
    text = page.read_text(encoding="utf-8") if page.exists() else ""
    plots = page.with_suffix("")
    plots.mkdir(parents=True, exist_ok=True)
    for name, section in sections.items():
        section.figure.savefig(plots / f"{name}.png", dpi=100)
        begin, end = f"<!-- {name} -->", f"<!-- /{name} -->"
        image = f"![{section.caption}]({plots.name}/{name}.png)"
        filled = "\n\n".join([begin, *section.blocks, image, end])
        if old := re.search(f"{begin}.*?{end}", text, re.DOTALL):
            text = text[: old.start()] + filled + text[old.end() :]
        else:
            text += f"\n## {name.replace('-', ' ').capitalize()}\n\n{filled}\n"
    page.write_text(text, encoding="utf-8")
