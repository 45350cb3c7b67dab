"""The schemes of Bocharova, Bollauf and Kudryashov, by the paper's names."""

from typing import Any

PRESETS: dict[str, dict[str, Any]] = {
    "M1": {"code.name": "wifi-648-2/3"},
    "M2": {"code.name": "wifi-1944-2/3"},
    "M3": {"code.name": "wifi-648-3/4", "shaping.code": "QC1"},
    "M4": {"code.name": "wifi-1944-3/4", "shaping.code": "QC1"},
    "M5": {"code.name": "wifi-1944-3/4", "shaping.code": "QC2"},
}
