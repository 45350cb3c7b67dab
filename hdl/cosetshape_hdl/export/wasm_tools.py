"""Why Yosys or nextpnr, which run as WebAssembly, gave up."""

import re
from subprocess import CompletedProcess


def cause_of_failure(result: CompletedProcess[str]) -> str:
    """One line."""
    if errors := re.findall(r"ERROR: (.*)", result.stderr):
        return errors[0]
    if re.search("mmap|allocat|MemoryError", result.stderr):
        return "it cannot reserve its address space; raise the limit of `ulimit -v`, or free memory"
    lines = result.stderr.strip().splitlines()
    return lines[-1].strip() if lines else f"exit status {result.returncode}"
