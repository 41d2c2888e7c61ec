"""The deployment's files, run here with their container paths and ports swapped for local ones."""

import getpass
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

from ruamel.yaml import YAML

from support.broker import Client, Mosquitto
from support.needs import ROOT, lacking

DEPLOY = ROOT / "deploy"


def run(*command, **options):
    """Runs a command to its end. `.stdout` has all that it printed."""
    return subprocess.run(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, timeout=600, **options
    )


def succeed(*command, **options):
    """What a command printed. It must exit with 0."""
    done = run(*command, **options)
    assert done.returncode == 0, done.stdout
    return done.stdout


def dev_tool(name):
    """A program from requirements-dev.txt."""
    return shutil.which(name, path=sysconfig.get_path("scripts")) or lacking(f"pip install {name}")


def load(source):
    return YAML(typ="safe").load(source)


def swap(text, replacements):
    """Replaces text that must be there."""
    for old, new in replacements.items():
        assert old in text, f"{old!r} is gone"
        text = text.replace(old, str(new))
    return text


def copy_deploy(folder):
    """A copy of deploy/, with secrets of its own."""
    copy = Path(folder) / "deploy"
    shutil.copytree(DEPLOY, copy, ignore=shutil.ignore_patterns("secrets"))
    succeed(sys.executable, copy / "make_secrets.py")
    return copy


class ShippedMosquitto(Mosquitto):
    """Mosquitto with the configuration, ACL and passwords of a copy of deploy/."""

    def __init__(self, deploy):
        super().__init__(deploy.parent)
        self.deploy = deploy
        local = {
            "listener 1883": f"user {getpass.getuser()}\nlistener {self.port} 127.0.0.1",
            "/mosquitto/config/": f"{deploy}/mosquitto/",
            "/mosquitto/secrets/": f"{deploy}/secrets/mosquitto/",
            "/mosquitto/data/": f"{self.folder}/",
        }
        shipped = (deploy / "mosquitto" / "mosquitto.conf").read_text()
        (self.folder / "mosquitto.conf").write_text(swap(shipped, local))

    def password(self, user):
        return (self.deploy / "secrets" / "users" / user).read_text()

    def client(self, user, *filters, **options):
        return Client(self.port, *filters, login=(user, self.password(user)), **options)
