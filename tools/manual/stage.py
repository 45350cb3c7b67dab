"""Copy the manual to build/manual. Each link out of docs/ gets a page there, so it works as on a git host."""

import posixpath
import re
import shutil
from pathlib import Path

ROOT = Path(__file__).parents[2]
_README_PAGE = "overview.md"
_RELATIVE_LINK = re.compile(r"(?<=\]\()(?!\w+:)[^)#\s]+")


def _site_path(path: str) -> str:
    """Where the site has a path of the repository."""
    if path.startswith("docs/"):
        return path.removeprefix("docs/")
    # The builder leaves out names that begin with a dot.
    return _README_PAGE if path == "README.md" else f"source/{path.lstrip('.')}.md"


def _listing(path: str) -> str:
    source = ROOT / path
    if source.is_dir():
        names = (each.name for each in source.glob("[!_]*"))
        text = "\n".join(f"- [`{name}`]({source.name}/{name}.md)" for name in sorted(names))
    else:
        language = source.suffix.lstrip(".") or "text"
        text = f"`````{language}\n{source.read_text(encoding='utf-8')}\n`````"
    return f"---\nsearch:\n  exclude: true\n---\n# `{path}`\n\n{text}\n"


def _write(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")


def _add_source(path: str, folder: Path) -> None:
    """A path that does not exist gets no page, so the builder reports its link."""
    if (ROOT / path).exists():
        _write(folder / _site_path(path), _listing(path))
        for each in (ROOT / path).glob("[!_]*"):
            _add_source(f"{path}/{each.name}", folder)


def _add_page(path: str, folder: Path) -> None:
    def site_link(link: re.Match[str]) -> str:
        target = posixpath.normpath(posixpath.join(posixpath.dirname(path), link[0]))
        if _site_path(target).startswith("source/"):
            _add_source(target, folder)
        return posixpath.relpath(_site_path(target), posixpath.dirname(_site_path(path)) or ".")

    text = (ROOT / path).read_text(encoding="utf-8")
    # In a narrow column, a figure would wrap away from its margin.
    text = re.sub(r"(?m)^\|.*", lambda row: row[0].replace(" ± ", "\xa0±\xa0"), text)
    _write(folder / _site_path(path), _RELATIVE_LINK.sub(site_link, text))


def stage(folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(ROOT / "docs", folder, ignore=shutil.ignore_patterns("*.py", "__pycache__"))
    for page in ROOT / "README.md", *(ROOT / "docs").rglob("*.md"):
        _add_page(page.relative_to(ROOT).as_posix(), folder)


if __name__ == "__main__":
    stage(ROOT / "build" / "manual")
