"""MkDocs hooks that make one site from pages which are also read in the repository."""

import inspect
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.exceptions import PluginError
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

import lowthrust_oc as lt
from lowthrust_oc import verify

ROOT = Path(__file__).parents[1]
_SECTIONS = {
    "Solving": ("api", "errors"),
    "Problems": ("problem",),
    "Results": ("results", "plots"),
    "Studies": ("studies",),
    "Sizing": ("sizing",),
    "Verification": ("verify",),
}


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """The README is the home page."""
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    content = re.sub(r"\]\((?!\w+:|#)(docs/)?", lambda link: "](" if link[1] else "](../", readme)
    files.append(File.generated(config, "index.md", content=content))
    return files


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    markdown = markdown.replace("](../README.md", "](index.md")
    markdown = re.sub(r"\[([^][]+)\]\(\.\./([^)]+)\)", _as_path, markdown)
    return markdown + _reference() if page.file.src_uri == "api.md" else markdown


def _as_path(link: re.Match[str]) -> str:
    """The site holds only docs/, so a link to any other file becomes its path in the repository."""
    text, path = link.groups()
    return f"`{path}`" if text.strip("`") == path else f"{text} (`{path}`)"


def _reference() -> str:
    """One mkdocstrings directive for each public class, function and module."""
    public = [getattr(module, name) for module in (lt, verify) for name in module.__all__]
    paths = [_path(each) for each in public if callable(each) or inspect.ismodule(each)]
    lines = []
    for title, parts in _SECTIONS.items():
        lines.append(f"## {title}")
        for part in parts:
            lines += [f"::: {path}" for path in paths if path.split(".")[1] == part]
    if missing := [path for path in paths if f"::: {path}" not in lines]:
        raise PluginError(f"no section of the API reference takes {missing}")
    return "\n\n".join(["", *lines])


def _path(public: object) -> str:
    if inspect.ismodule(public):
        return public.__name__
    return f"{public.__module__}.{public.__name__}"
