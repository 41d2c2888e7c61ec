"""What a test needs from the machine. Lacking it is a skip, but in CI a failure."""

import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
DATA = ROOT / "tests" / "data"


def lacking(reason):
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


def program(name):
    """The path of an installed program."""
    folders = [os.environ.get("PATH", ""), "/usr/sbin", "/usr/local/sbin"]
    return shutil.which(name, path=os.pathsep.join(folders)) or lacking(f"{name} is not installed")


def shared_folder():
    """Other people's maps and the sites made from them, which the project does not hold."""
    folder = Path(os.environ.get("PATROL_SHARED", ROOT.parent / "shared"))
    if not (folder / "sites").is_dir():
        lacking("set PATROL_SHARED to the folder that holds maps/ and sites/")
    return folder
