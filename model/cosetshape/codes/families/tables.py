"""Reading a standard's tables from the tables.txt in its family's package."""

from importlib import resources


def standard_table(package: str, name: str) -> list[list[int]]:
    """The lines under [name]. A dash is −1."""
    tables = resources.files(package).joinpath("tables.txt").read_text(encoding="ascii")
    lines = tables.split(f"[{name}]\n")[1].split("\n\n")[0].splitlines()
    return [[-1 if entry == "-" else int(entry) for entry in line.split()] for line in lines]
