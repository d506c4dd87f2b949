"""Charts as SVG. As a program, it turns a JSON list of Vega-Lite charts into one of pictures."""

import json
import subprocess
import sys
from collections.abc import Sequence
from typing import Any

import vl_convert


def svgs_of(charts: Sequence[dict[str, Any]]) -> list[str] | None:
    """A picture for each Vega-Lite chart, or None if a limit on address space leaves no room.

    The JavaScript engine in vl-convert reserves about 64 GB of addresses, and aborts its process
    if it cannot. So under any limit it is tried in a process of its own.
    """
    if not _is_address_space_limited():
        return _drawn(charts)
    child = subprocess.run(
        [sys.executable, "-P", __file__], input=json.dumps(charts).encode(), capture_output=True
    )
    return None if child.returncode else list(json.loads(child.stdout))


def _is_address_space_limited() -> bool:
    if sys.platform == "win32":
        return False
    import resource

    return resource.getrlimit(resource.RLIMIT_AS)[0] != resource.RLIM_INFINITY


def _drawn(charts: Sequence[dict[str, Any]]) -> list[str]:
    return [vl_convert.vegalite_to_svg(chart) for chart in charts]


if __name__ == "__main__":
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # An abort leaves no core file.
    json.dump(_drawn(json.load(sys.stdin)), sys.stdout)
