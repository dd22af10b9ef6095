"""Runs this package's own R programs. What varies reaches them as arguments, never as code."""

from __future__ import annotations

import shutil
import subprocess
from importlib import resources
from pathlib import Path


def run_r(
    program: str, *arguments: Path, folder: Path, profile: bool = False
) -> subprocess.CompletedProcess[str]:
    """With `profile`, R reads the user's start-up files, which may say where packages are."""
    rscript = shutil.which("Rscript")
    if rscript is None:
        raise ImportError("this needs R, and Rscript is not on the PATH; install R 4 or later")
    with resources.as_file(resources.files(__package__) / program) as file:
        return subprocess.run(
            [
                rscript,
                *([] if profile else ["--vanilla", "--default-packages=base"]),
                str(file),
                *map(str, arguments),
            ],
            cwd=folder,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            check=False,
        )
