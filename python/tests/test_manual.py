"""The manual's Python runs as it stands."""

import os
import re
import subprocess
import sys
from pathlib import Path

DOCS = Path(__file__).parents[2] / "docs"


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", (DOCS / page).read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE
    )


def test_the_walk_through_ends_in_a_failed_check(tmp_path):
    code, command, shown = (blocks("pull-requests.md", language)[0] for language in ("python", "sh", "text"))
    assert len((code + command).splitlines()) < 15

    def check(source):
        (tmp_path / "test_estimator.py").write_text(source)
        env = {**os.environ, "PYTHONDONTWRITEBYTECODE": "1"}
        words = [sys.executable, "-m", *command.split()]
        return subprocess.run(words, cwd=tmp_path, env=env, capture_output=True, text=True, check=False)

    failed = check(code)
    assert failed.returncode == 1
    assert shown.strip() in failed.stdout
    assert "too narrow" in (tmp_path / "junit.xml").read_text()
    assert check(code.replace("0.5, (", "0.5**0.5, (")).returncode == 0


def test_the_python_page_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("study.toml").write_text(blocks("python.md", "toml")[0])
    names = {}
    for code in blocks("python.md", "python"):
        exec(code, names)
    assert names["verdict"].passed
