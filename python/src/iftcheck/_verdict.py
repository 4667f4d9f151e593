"""The result of judge and validate."""

import json
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ._command import PASSED, framed


@dataclass(frozen=True, repr=False)
class Verdict:
    """Whether an estimator's error bars hold. It is true if they do, so a test can assert it."""

    status: int
    """The command's exit status: 0 passed, 1 failed, 3 undecided."""
    summary: dict[str, Any]
    """The content of summary.json."""
    markdown: str
    html: str

    @property
    def passed(self) -> bool:
        return self.status == PASSED

    @property
    def rows(self) -> list[dict[str, Any]]:
        """One for each setting, estimator and quantity."""
        return list(self.summary["rows"])

    def check(self) -> None:
        """Raise an AssertionError with the whole verdict, unless it passed."""
        __tracebackhide__ = True  # pytest then points at the caller
        if not self.passed:
            raise AssertionError(str(self))

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        lines = [f"{'pass' if g['passed'] else 'FAIL'}  {g['name']}: {g['detail']}" for g in self.summary["gates"]]
        lines += [
            f"scenario {failure['scenario']} of {failure['estimator']}: {failure['cause']}"
            for failure in self.summary.get("failures", [])[:1]
        ]
        return "\n".join(lines)

    def __repr__(self) -> str:
        faults = [gate["detail"] for gate in self.summary["gates"] if not gate["passed"]]
        return f"<Verdict: {'; '.join(faults) or 'passed'}>"

    def _repr_html_(self) -> str:
        return framed(self.html)


def read_verdict(process: subprocess.CompletedProcess[str], folder: Path) -> Verdict:
    return Verdict(
        status=process.returncode,
        summary=json.loads(process.stdout),
        markdown=(folder / "report.md").read_text(encoding="utf-8"),
        html=(folder / "report.html").read_text(encoding="utf-8"),
    )
