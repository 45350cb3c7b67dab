"""An MkDocs hook: each link out of docs/ gets a page of the site, so it works as on a git host."""

import posixpath
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).parents[2]
_README_PAGE = "overview.md"
_RELATIVE_LINK = re.compile(r"(?<=\]\()(?!\w+:)[^)#\s]+")


def _site_path(path: str) -> str:
    """Where the site has a path of the repository."""
    if path.startswith("docs/"):
        return path.removeprefix("docs/")
    # MkDocs leaves out names that begin with a dot.
    return _README_PAGE if path == "README.md" else f"source/{path.lstrip('.')}.md"


def _listing(path: str) -> str:
    source = ROOT / path
    if source.is_dir():
        names = (each.name for each in source.iterdir() if each.name != "__pycache__")
        text = "\n".join(sorted(names))
    else:
        text = source.read_text(encoding="utf-8")
    language = source.suffix.lstrip(".") or "text"
    return f"---\nsearch:\n  exclude: true\n---\n# `{path}`\n\n`````{language}\n{text}\n`````\n"


def _relink(markdown: str, path: str, files: Files, config: MkDocsConfig) -> str:
    """Point the links of the repository's file `path` at the site, adding the pages they need."""

    def site_link(link: re.Match[str]) -> str:
        target = posixpath.normpath(posixpath.join(posixpath.dirname(path), link[0]))
        if target.startswith("docs/") and path.startswith("docs/"):
            return link[0]
        # A target that does not exist gets no page, so MkDocs reports the link.
        if (ROOT / target).exists() and files.get_file_from_path(_site_path(target)) is None:
            files.append(File.generated(config, _site_path(target), content=_listing(target)))
        return posixpath.relpath(_site_path(target), posixpath.dirname(_site_path(path)) or ".")

    return _RELATIVE_LINK.sub(site_link, markdown)


def on_files(files: Files, config: MkDocsConfig) -> Files:
    pages = {f"docs/{page.src_uri}": page for page in files.documentation_pages()}
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    pages["README.md"] = File.generated(config, _README_PAGE, content=readme)
    files.append(pages["README.md"])
    for path, page in pages.items():
        page.content_string = _relink(page.content_string, path, files, config)
    return files
