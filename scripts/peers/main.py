"""Runs the comparisons and writes their report. scripts/peers/run starts it."""

import argparse
import os
import sys
import time
from pathlib import Path

import algebra
import estimators
import imaging
import report
import rivals
import spectrum
import sphere
from stopwatch import Stopwatch

# Memory is measured first, because a child's peak starts at its parent's.
SECTIONS = {
    "image-memory": imaging.memory,
    "line": estimators.line,
    "inverse": algebra.inverse,
    "fit": algebra.whole_fit,
    "svi": rivals.against_svi,
    "nuts": rivals.against_nuts,
    "mix": estimators.mixture,
    "formula": estimators.formula,
    "fft": imaging.transform,
    "harmonics": sphere.transform,
    "image-fit": imaging.whole_fit,
    "image-sds": imaging.error_bars,
    "image-coverage": imaging.coverage,
    "image-spectrum": spectrum.free,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/peers/run")
    parser.add_argument("stopwatch", help=argparse.SUPPRESS)
    parser.add_argument("--out", type=Path, help="the report (default: results/peers.md, or with --only none)")
    parser.add_argument("--only", help="some of " + ",".join(SECTIONS) + "; imaging stands for fft and image-*")
    args = parser.parse_args()
    names = args.only.split(",") if args.only else list(SECTIONS)
    if "imaging" in names:
        names = [name for name in names if name != "imaging"] + [
            name for name in SECTIONS if name.startswith(("fft", "image-"))
        ]
    if unknown := set(names) - set(SECTIONS):
        parser.error(f"no comparison is called {', '.join(sorted(unknown))}; they are {', '.join(SECTIONS)}")
    out = args.out or (Path(os.devnull) if args.only else report.ROOT / "results" / "peers.md")
    out.parent.mkdir(parents=True, exist_ok=True)

    sections: list[report.Section] = []
    watch, built, start = Stopwatch(args.stopwatch), report.commit(), time.monotonic()
    for name in filter(names.__contains__, SECTIONS):
        print(f"Measuring {name}, {time.monotonic() - start:.0f} s in.", file=sys.stderr)
        sections.append(SECTIONS[name](watch))
    text = report.markdown(sections, watch, algebra.openblas_version(), built, time.monotonic() - start)
    watch.close()
    print(text, end="")
    out.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
