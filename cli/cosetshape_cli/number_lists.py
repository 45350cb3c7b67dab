"""Lists and ranges as typed on a command line: 14,14.5 or 13:15:0.25."""

import math
import re
from typing import Any

from cosetshape import InputError
from cosetshape.support.settings import parse_value

MAX_POINTS = 10_000


def parse_numbers(option: str, text: str) -> list[float]:
    """Numbers, and ranges FIRST:LAST:STEP that include their last value. STEP defaults to 1."""
    wrong = InputError(
        f"{option} = {text!r}; allowed: numbers such as 14,14.5 or a rising range such as 13:15:0.25"
    )
    numbers: list[float] = []
    for item in text.split(","):
        try:
            parts = [float(part) for part in item.split(":")]
        except ValueError:
            raise wrong from None
        first, last, step = [*parts, 1.0][:3] if len(parts) > 1 else (parts[0], parts[0], 1.0)
        if len(parts) > 3 or not all(map(math.isfinite, parts)) or step <= 0 or last < first:
            raise wrong
        steps = (last - first) / step + 1e-9
        if len(numbers) + steps >= MAX_POINTS:
            raise InputError(f"{option} = {text!r} has too many values; allowed: {MAX_POINTS}")
        numbers += [round(first + i * step, 9) for i in range(int(steps) + 1)]
    return list(dict.fromkeys(numbers))


def parse_values(key: str, text: str) -> list[Any]:
    """The values of a swept setting. Commas inside braces or brackets belong to their value."""
    values: list[Any] = []
    for item in re.findall(r"(?:\{[^}]*\}|\[(?:\[[^\]]*\]|[^\[\]])*\]|[^,])+", text) or [""]:
        if re.fullmatch(r"\s*\d+(:\d+){1,2}\s*", item):
            values += map(int, parse_numbers(key, item))
        elif re.fullmatch(r"\s*[-+]?[\d.]+(:[-+]?[\d.]+){1,2}\s*", item):
            values += parse_numbers(key, item)
        else:
            values.append(parse_value(item))
    return values
