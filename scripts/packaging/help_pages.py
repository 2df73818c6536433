"""README.md and docs/ as web pages that need no network."""

import posixpath
import re
import runpy
from collections import Counter
from html import escape
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import urlsplit

from markdown_it import MarkdownIt

# The plugin's own list of the pages that its Help buttons open, and its rules for their names.
MANUAL = SimpleNamespace(**runpy.run_path(str(Path(__file__).parents[2] / "algorithms/toolbox/manual.py")))
SECTIONS = {"docs": "Manual", "docs/how-to": "How to", "docs/methods": "Methods"}
FIRST = ("install", "tutorial")
PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<link rel="stylesheet" href="{style}">
</head>
<body>
<nav>{menu}</nav>
<main>{body}</main>
</body>
</html>
"""
SIGNPOST = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="refresh" content="0; url={target}">
<title>Seabed Mapper</title>
</head>
<body><p><a href="{target}">Open the manual</a></p></body>
</html>
"""


def help_files(root):
    """{path inside the help folder: content}"""
    files = {"help.css": Path(__file__).with_name("help.css").read_bytes()}
    pages = {}
    for path in [root / "README.md", *sorted((root / "docs").rglob("*.*"))]:
        name = path.relative_to(root).as_posix()
        if path.suffix == ".md":
            pages[_page_name(name)] = _render(path.read_text(encoding="utf-8"))
        else:
            files[name] = path.read_bytes()
    for name, (title, body) in pages.items():
        page = PAGE.format(
            title=escape(title), style=_link(name, "help.css"), menu=_menu(name, pages), body=body
        )
        files[name] = page.encode()
    return files | _signposts(root)


def _signposts(root):
    """A page that leads to each section that a Help button can open."""
    reference = (root / "docs" / MANUAL.REFERENCE).read_text(encoding="utf-8")
    tools = re.findall(r"^### (.+)$", reference, re.MULTILINE)
    sections = [f"{MANUAL.REFERENCE}#{MANUAL.anchor_of(title)}" for title in tools]
    sections += [page for page in MANUAL.HOW_TO.values() if "#" in page]
    sections += MANUAL.WINDOW_SECTIONS.values()
    files = {}
    for section in sections:
        name = MANUAL.signpost_name(section)
        page, _, anchor = section.partition("#")
        target = f"{_link(name, _page_name(f'docs/{page}'))}#{anchor}"
        files[name] = SIGNPOST.format(target=escape(target)).encode()
    return files


def _page_name(path):
    return re.sub(r"\.md$", ".html", re.sub(r"(^|/)README\.md$", r"\1index.md", path))


def _link(origin, target):
    return posixpath.relpath(target, posixpath.dirname(origin) or ".")


def _render(text):
    """The page's title and its HTML."""
    markdown = MarkdownIt("commonmark").enable("table")
    tokens, titles, anchors = markdown.parse(text), [], Counter()
    for opening, token in zip(tokens, tokens[1:]):
        if opening.type == "heading_open":
            titles.append("".join(child.content for child in token.children))
            anchor = MANUAL.anchor_of(titles[-1])
            opening.attrSet("id", f"{anchor}-{anchors[anchor]}" if anchors[anchor] else anchor)
            anchors[anchor] += 1
        for child in token.children or []:
            if child.type == "link_open":
                child.attrSet("href", _relinked(child.attrGet("href")))
    return titles[0], markdown.renderer.render(tokens, markdown.options, {})


def _relinked(address):
    parts = urlsplit(address)
    if parts.scheme or not parts.path:
        return address
    # Anything but the manual's own files lies in the plugin's folder, one level up.
    outside = re.fullmatch(r"(\.\./)*(LICENSE|metadata\.txt|(resources|algorithms|ui)/.*)", parts.path)
    return parts._replace(path=f"../{parts.path}" if outside else _page_name(parts.path)).geturl()


def _menu(here, pages):
    lines = [f'<a class="home" href="{_link(here, "index.html")}">Seabed Mapper</a>']
    for folder, heading in SECTIONS.items():
        names = [name for name in pages if posixpath.dirname(name) == folder]
        lines.append(f"<h2>{heading}</h2>")
        for name in sorted(names, key=lambda name: (Path(name).stem not in FIRST, name)):
            current = ' aria-current="page"' if name == here else ""
            lines.append(f'<a href="{_link(here, name)}"{current}>{escape(pages[name][0])}</a>')
    return "\n".join(lines)
