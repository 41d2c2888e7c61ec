"""TLS, passwords, and what listens where."""

import ssl
import subprocess

import psutil
import pytest

from patrold.errors import BadInput
from patrold.mqtt.connection import tls_context
from patrold.settings import Settings
from support.broker import Client, Mosquitto
from support.daemon import Serve
from support.depot import DIRECTIVE, alarm, depot
from support.needs import program

PASSWORD = "s3cr/et@#word"


@pytest.fixture(scope="module")
def pki(tmp_path_factory):
    """A private CA with a broker's and a client's certificate, and a CA that signed neither."""
    folder = tmp_path_factory.mktemp("pki")

    def make(name, *options):
        request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2"
        files = ["-keyout", f"{name}.key", "-out", f"{name}.pem", "-subj", f"/CN={name}"]
        command = [program("openssl"), *request.split(), *files, *options]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)

    signed = ["-CA", "ca.pem", "-CAkey", "ca.key", "-addext", "basicConstraints=CA:FALSE"]
    for authority in ("ca", "stranger"):
        make(authority, "-addext", "keyUsage=keyCertSign")
    make("broker", *signed, "-addext", "subjectAltName=IP:127.0.0.1")
    make("client", *signed)
    return folder


@pytest.fixture
def secured(tmp_path, pki):
    files = [f"cafile {pki}/ca.pem", f"certfile {pki}/broker.pem", f"keyfile {pki}/broker.key"]
    with Mosquitto(tmp_path, *files, "require_certificate true") as broker:
        yield broker


def credentials(pki, ca="ca"):
    return [
        "--tls-ca",
        pki / f"{ca}.pem",
        "--tls-cert",
        pki / "client.pem",
        "--tls-key",
        pki / "client.key",
    ]


def test_tls_with_a_private_ca_and_a_client_certificate(tmp_path, secured, pki):
    context = ssl.create_default_context(cafile=pki / "ca.pem")
    context.load_cert_chain(pki / "client.pem", pki / "client.key")
    url = f"mqtts://127.0.0.1:{secured.port}"

    with (
        Serve(tmp_path, depot(), url, *credentials(pki)),
        Client(secured.port, tls=context) as client,
    ):
        client.publish(alarm("vault"))
        client.expect(DIRECTIVE, protects=["vault"])


def test_with_no_private_ca_it_trusts_the_systems(tmp_path, secured, pki):
    url, system = f"mqtts://127.0.0.1:{secured.port}", {"SSL_CERT_FILE": str(pki / "ca.pem")}

    with Serve(tmp_path, depot(), url, *credentials(pki)[2:], env=system, cold=True) as daemon:
        assert not daemon.logged("cannot connect")


@pytest.mark.parametrize(("host", "ca"), [("127.0.0.1", "stranger"), ("localhost", "ca")])
def test_a_broker_with_the_wrong_issuer_or_name_is_not_trusted(tmp_path, secured, pki, host, ca):
    daemon = Serve(tmp_path, depot(), f"mqtts://{host}:{secured.port}", *credentials(pki, ca))
    try:
        daemon.start(wait=False)

        assert "certificate verify failed" in daemon.wait_for_log("cannot connect")["cause"]
        assert not daemon.ready
    finally:
        daemon.kill()


def test_a_broker_that_hangs_up_on_plain_mqtt_gets_a_hint(tmp_path, secured):
    daemon = Serve(tmp_path, depot(), secured.url)
    try:
        daemon.start(wait=False)

        assert "may want TLS" in daemon.wait_for_log("cannot connect")["cause"]
    finally:
        daemon.kill()


def test_a_password_in_the_url_is_used_and_shown_nowhere(tmp_path):
    users = tmp_path / "users"
    add = [program("mosquitto_passwd"), "-b", "-c", users, "daemon"]
    subprocess.run([*add, "another"], check=True)
    with Mosquitto(tmp_path, f"password_file {users}", anonymous=False) as broker:
        url = f"mqtt://daemon:{PASSWORD}@127.0.0.1:{broker.port}"
        daemon = Serve(tmp_path, depot(), url, "--log-level", "debug")
        try:
            daemon.start(wait=False)
            assert "not authorized" in daemon.wait_for_log("cannot connect")["cause"].lower()
            shown = [daemon.get(path)[1] for path in ("/metrics", "/-/ready")]

            broker.stop()
            subprocess.run([*add, PASSWORD], check=True)
            broker.start()
            daemon.wait_until_ready()
            assert daemon.stop() == 0
        finally:
            daemon.kill()

    stored = [file.read_text("latin-1") for file in daemon.data.rglob("*") if file.is_file()]
    assert not any("s3cr" in text for text in (daemon.output, *shown, *stored))


def test_the_embedded_broker_lets_in_only_those_with_its_password(tmp_path):
    (tmp_path / "password").write_text(f"{PASSWORD}\r\n")
    with Serve(tmp_path, depot(), None, "--password-file", tmp_path / "password") as daemon:
        stranger = [program("mosquitto_pub"), "-h", "127.0.0.1", "-p", str(daemon.port), "-q", "1"]
        for login in ([], ["-u", "patrold", "-P", "guess"]):
            command = [*stranger, *login, "-t", alarm("shed"), "-m", "ON"]
            assert subprocess.run(command, capture_output=True, timeout=60).returncode != 0

        with Client(daemon.port, login=("patrold", PASSWORD)) as client:
            client.publish(alarm("vault"))
            assert client.expect(DIRECTIVE, action="respond")["protects"] == ["vault"]

        family = [parent := psutil.Process(daemon.process.pid), *parent.children()]
        assert not any("s3cr" in " ".join(process.cmdline()) for process in family)
        sockets = [each for process in family for each in process.net_connections()]
        listeners = {each.laddr for each in sockets if each.status == "LISTEN"}
        assert {host for host, _ in listeners} == {"127.0.0.1"}
        (behind_the_relay,) = {port for _, port in listeners} - {daemon.port, daemon.http_port}
        command = [*stranger, "-p", str(behind_the_relay), "-t", alarm("shed"), "-m", "ON"]
        assert subprocess.run(command, capture_output=True, timeout=60).returncode != 0
    assert "s3cr" not in daemon.output


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"tls_ca": "missing.pem"}, "--tls-ca: cannot use"),
        ({"tls_ca": "ca.key"}, "--tls-ca: cannot use"),
        ({"tls_cert": "client.pem", "tls_key": "broker.key"}, "--tls-cert: cannot use"),
    ],
)
def test_a_faulty_certificate_file_is_named(pki, files, words):
    paths = {setting: pki / name for setting, name in files.items()}

    with pytest.raises(BadInput, match=words):
        tls_context(Settings.read(site="site.yaml", broker="mqtts://broker.test", **paths))
