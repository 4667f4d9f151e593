"""The findings of the comparisons, and their Markdown."""

import os
import platform
import re
import subprocess
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path

from stopwatch import Stopwatch

ROOT = Path(__file__).resolve().parents[2]


@dataclass
class Row:
    """One target. met is None for a figure that has no target."""

    name: str
    ours: str
    theirs: str
    ratio: str
    target: str = ""
    met: bool | None = None


@dataclass
class Section:
    title: str
    method: str
    rows: list[Row] = field(default_factory=list)
    # A header and the rows of a table of the measurements behind the rows.
    details: list[list[str | float]] = field(default_factory=list)


def number(x: float) -> str:
    return f"{x:,.0f}" if abs(x) >= 100 else f"{x:#.3g}"


def duration(seconds: float) -> str:
    for unit, size in (("s", 1), ("ms", 1e-3)):
        if seconds >= size:
            return f"{number(seconds / size)} {unit}"
    return f"{number(seconds * 1e6)} µs"


def cost_row(name: str, ours: float, theirs: float, ratio: float, limit: float) -> Row:
    """A row whose target bounds iftcheck's time as a multiple of another."""
    return Row(
        name, duration(ours), duration(theirs), f"{number(ratio)}× the time", f"at most {limit}×", bool(ratio <= limit)
    )


def table(header: Sequence[str | float], *rows: Sequence[str | float]) -> str:
    return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in (header, ["---"] * len(header), *rows))


def paragraph(text: str) -> str:
    return textwrap.fill(" ".join(text.split()), 120, break_on_hyphens=False)


def processor() -> str:
    if platform.system() == "Darwin":
        return subprocess.check_output(["sysctl", "-n", "machdep.cpu.brand_string"], text=True).strip()
    name = re.search(r"^model name\s*: (.*)", Path("/proc/cpuinfo").read_text(), re.MULTILINE)
    return name[1] if name else platform.machine()


def commit() -> str:
    git = subprocess.run(["git", "-C", ROOT, "describe", "--always", "--dirty"], capture_output=True, text=True)
    return git.stdout.strip() or "unknown"


def markdown(sections: list[Section], watch: Stopwatch, openblas: str, built: str, seconds: float) -> str:
    results = {True: "met", False: "**missed**", None: ""}
    rows = [row for section in sections for row in section.rows]
    judged = [row.met for row in rows if row.met is not None]
    pinned = hasattr(os, "sched_getaffinity") and len(os.sched_getaffinity(0)) == 1
    pinning = "are pinned to one core, " if pinned else ""
    unconverged = [f"- {fit}: {status}" for fit, status in watch.statuses.items() if status != "converged"]
    blocks = [
        "# iftcheck beside its peers",
        f"Targets met: {sum(judged)} of {len(judged)}.",
        table(
            ["Comparison", "iftcheck", "The other", "Ratio", "Target", "Result"],
            *([r.name, r.ours, r.theirs, r.ratio, r.target, results[r.met]] for r in rows),
        ),
        "## Method",
        paragraph(f"""Written by one run of `make peers`, of {seconds:.0f} s, at commit {built}, on {processor()}
            ({platform.system()}, {platform.machine()}). Both sides have one thread, {pinning}work in double precision,
            and take turns. Times are processor time. A ratio is the median of the ratios of the turns, so it may differ
            a little from the ratio of the two median times. Unless said otherwise, a fit is of a seeded scenario of the
            default model at n = 128, in a workspace that exists."""),
        paragraph(f"""Versions: {watch.ask(version=True)}; {openblas}; Python {platform.python_version()};
            {"; ".join(f"{name} {version(name)}" for name in ("numpyro", "jax", "ducc0", "scipy", "numpy"))}."""),
        f"Of iftcheck's {len(watch.statuses)} different fits, {len(unconverged)} did not converge. "
        "All are counted in the times.",
        "\n".join(unconverged),
    ]
    for section in sections:
        blocks += [
            f"### {section.title}",
            paragraph(section.method),
            table(*section.details) if section.details else "",
        ]
    return "\n\n".join(filter(None, blocks)) + "\n"
