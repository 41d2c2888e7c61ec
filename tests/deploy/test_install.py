"""Installing as users do, then running far from the checkout.

Compiling is slow, so it happens once: the Dockerfile's steps build a wheel and install it. The
install from git stands in for a machine with no compiler too.
"""

import fcntl
import json
import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from support.broker import free_port, until
from support.deploy import DEPLOY, run, succeed
from support.needs import ROOT, program

DOCKERFILE = (ROOT / "Dockerfile").read_text()
SITE = DEPLOY / "sites" / "depot" / "site.yaml"
PYTHON = f"python{sys.version_info.major}.{sys.version_info.minor}"


def environment(**more):
    """The user's, with nothing that leads back to the checkout, and quick builds."""
    ours = ("PYTHONPATH", "PYTHONDONTWRITEBYTECODE", "VIRTUAL_ENV", "PATROL")
    kept = {name: value for name, value in os.environ.items() if not name.startswith(ours)}
    return kept | {"CFLAGS": "-O0 -g0", "PIP_COMPILE": "0"} | more


def stages():
    """The Dockerfile's stages, each a list of (instruction, its arguments)."""
    text = re.sub(r"(?m)^#.*\n|\\\n", "", DOCKERFILE)
    return [re.findall(r"(?m)^([A-Z]+) (.*)", stage) for stage in re.split("(?m)^FROM", text)[1:]]


def copy_sources(folder):
    """What a clone would hold, uncommitted changes included."""
    listed = succeed(program("git"), "ls-files", "-z", "-co", "--exclude-standard", cwd=ROOT)
    for name in listed.split("\0"):
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name, follow_symlinks=False)
    return folder


def build_as_docker_would(folder):
    """Runs the first stage's COPY and RUN lines, with /src and /opt/patrold under `folder`."""
    context, work = copy_sources(folder / "context"), folder / "src"
    allowed = re.findall(r"(?m)^!(.*)", (ROOT / ".dockerignore").read_text())
    work.mkdir()
    for instruction, arguments in stages()[0]:
        if instruction == "COPY":
            *sources, into = arguments.split()
            assert set(sources) <= set(allowed), ".dockerignore leaves it out"
            succeed("cp", "-a", *(context / source for source in sources), work / into)
        elif instruction == "RUN":
            path = f"{Path(sys.executable).parent}:{os.environ['PATH']}"
            command = arguments.replace("/opt/patrold", str(folder / "venv"))
            succeed("sh", "-c", command, cwd=work, env=environment(PATH=path))
        else:
            assert (instruction, arguments) == ("WORKDIR", "/src")
    (work / "dist").rename(folder / "dist")
    shutil.rmtree(work)  # as the second stage leaves it behind
    shutil.rmtree(context)


def install_from_git_without_a_compiler(folder, donor):
    """The dependencies are borrowed from the `donor` environment, to save fetching them again."""
    repository = copy_sources(folder / "repository")
    git = [program("git"), "-c", "user.name=test", "-c", "user.email=test@example.com"]
    for step in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Test"]):
        succeed(*git, *step, cwd=repository)
    succeed(sys.executable, "-m", "venv", "--without-pip", folder / "venv")
    own, borrowed = (venv / "lib" / PYTHON / "site-packages" for venv in (folder / "venv", donor))
    pip = [donor / "bin/pip", "--python", folder / "venv/bin/python"]
    install = [*pip, "install", "--no-deps", f"git+{repository.as_uri()}"]
    succeed(*install, env=environment(CC=str(folder / "no-such-compiler")))
    (own / "borrowed.pth").write_text(f"{borrowed}\n")
    shutil.rmtree(repository)


def once(tmp_path_factory, name, build):
    """A folder that `build` has filled, shared by all the workers of a parallel run."""
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / name
    with folder.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not folder.exists():
            folder.mkdir()
            build(folder)
            (folder / "built").touch()
    assert (folder / "built").exists(), "the build failed in an earlier test"
    return folder


@pytest.fixture(scope="session")
def image(tmp_path_factory):
    return once(tmp_path_factory, "image", build_as_docker_would)


@pytest.fixture(scope="session")
def from_git(tmp_path_factory, image):
    def build(folder):
        install_from_git_without_a_compiler(folder, image / "venv")

    return once(tmp_path_factory, "from-git", build)


def patrold(install, folder, *arguments):
    done = subprocess.run(
        [install / "venv/bin/patrold", *arguments],
        cwd=folder,
        env=environment(HOME=str(folder)),
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert done.returncode == 0, done.stderr
    return done


def test_the_wheel_holds_every_file_of_both_packages(image, tmp_path):
    sources = copy_sources(tmp_path)
    files = {
        path.relative_to(top).as_posix()
        for top in (sources / "solver", sources / "service")
        for path in top.rglob("*")
        if path.is_file()
    }
    compiled = {name.removesuffix(".pxd") for name in files if name.endswith(".pxd")}
    (wheel,) = (image / "dist").iterdir()
    with zipfile.ZipFile(wheel) as archive:
        packed = set(archive.namelist())
    assert files - packed == set()
    extensions = {name.split(".")[0] for name in packed if name.endswith(".so")}
    assert extensions == compiled | {"patrolgame/_runtime"}


def test_with_no_compiler_it_warns_and_gives_the_same_plan(image, from_git, tmp_path):
    fast, slow = (patrold(each, tmp_path, "plan", SITE, "--json") for each in (image, from_git))
    assert "interpreted" in slow.stderr
    assert "interpreted" not in fast.stderr
    plans = [json.loads(done.stdout) for done in (fast, slow)]
    assert plans[0]["exact"]
    for field in ("posts", "worst_case_loss", "exact"):
        assert plans[0][field] == plans[1][field]


@pytest.mark.parametrize("install", ["image", "from_git"])
def test_the_demo_runs_outside_the_checkout(request, install, tmp_path):
    done = patrold(request.getfixturevalue(install), tmp_path, "demo", "--seconds", "2")
    assert "http://127.0.0.1:" in done.stdout + done.stderr
    assert "Traceback" not in done.stderr


def test_the_images_health_check_follows_its_command(image, tmp_path):
    last = dict(stages()[1])
    check = json.loads(last["HEALTHCHECK"].partition("CMD")[2])
    command = json.loads(last["ENTRYPOINT"]) + json.loads(last["CMD"])
    command[command.index("/etc/patrold/site.yaml")] = SITE
    inside = environment(
        PATH=str(image / "venv/bin"),
        PATROLD_DATA=str(tmp_path),
        PATROLD_HTTP=f"127.0.0.1:{free_port()}",
        PATROLD_LISTEN="127.0.0.1:0",
    )
    assert run(*check, env=inside).returncode == 1
    with subprocess.Popen(command, cwd=tmp_path, env=inside) as daemon:
        try:
            until(lambda: daemon.poll() is not None or run(*check, env=inside).returncode == 0)
            assert daemon.poll() is None
        finally:
            daemon.terminate()
    assert daemon.returncode == 0
