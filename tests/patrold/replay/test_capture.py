"""Captures, most of them made by the real mosquitto_sub."""

import os
import subprocess

import pytest

from support.broker import Client, Mosquitto, until
from support.needs import program
from support.replaying import attacks, capture, refusal, replayed, stamp

DOOR = "zigbee2mqtt/Vault door"
FORMS = {
    "%I %t %p": [],
    "%U %t %p": ["-d"],
    "%U %t %x": [],
    "%I,%t,%p": [],
    "%I %q %t %p": [],
    r"@s.@N\t%t\t%p": [],
    "@Y-@m-@dT@H:@M:@S@z : %t : %p": [],
    "@c|%t|%p": [],
    "[@F @T] %t %p": [],
    "%j": [],
    "%J": [],
    "%J ": ["--pretty"],
    "%t %p": [],
}


@pytest.fixture(scope="module")
def captured(tmp_path_factory):
    """The same few messages in every form, by a subscriber whose clock is not on UTC."""
    folder = tmp_path_factory.mktemp("captures")
    paths = {form: folder / str(number) for number, form in enumerate(FORMS)}
    with Mosquitto(folder) as broker, Client(broker.port) as client:
        client.publish(DOOR, {"contact": True}, retain=True)
        subscribers = []
        try:
            for form, flags in FORMS.items():
                command = [program("mosquitto_sub"), "-h", "127.0.0.1", "-p", str(broker.port)]
                command += ["-t", "#", "-C", "6", "-F", form, *flags]
                with paths[form].open("w") as output:
                    env = os.environ | {"TZ": "IST-5:30"}
                    subscribers.append(subprocess.Popen(command, stdout=output, env=env))
            until(lambda: all(b"Vault door" in path.read_bytes() for path in paths.values()))
            client.publish("camera/snapshot", b"\xff\xd8\x00\nJFIF\n\x00")
            client.publish("patrol/depot/alarm/shed", "1")
            client.publish("patrol/depot/alarm/vault", "")
            client.publish("patrol/depot/status", '"online"')
            client.publish(DOOR, '{\n  "contact": false,\n  "room": "entrée"\n}')
            for subscriber in subscribers:
                subscriber.wait(60)
        finally:
            for subscriber in subscribers:
                subscriber.kill()
    return paths


@pytest.mark.parametrize("form", [form for form in FORMS if form != "%t %p"])
def test_every_form_gives_the_same_attacks(tmp_path, captured, form):
    report = replayed(tmp_path, captured[form], "--timezone", "+05:30")
    assert attacks(report, "target", "sensor") == [("shed", None), ("vault", "vault_door")]
    exact = replayed(tmp_path, captured["%U %t %x"])
    assert attacks(report, "started")[0][0][:15] == attacks(exact, "started")[0][0][:15]


def test_a_capture_with_no_times_says_how_to_make_one(tmp_path, captured):
    assert "no timestamps" in refusal(tmp_path, captured["%t %p"])


@pytest.mark.parametrize(
    "line",
    [
        "patrol/depot/alarm/shed ON 2026-03-14T03:10:00+0100",
        "14/03/2026 02:10:00 patrol/depot/alarm/shed ON",
        'time,topic,payload\n2026-03-14 02:10:00,patrol/depot/alarm/shed,"{""id"": 1}"',
        '{"tst":1773454200,"topic":"patrol/depot/alarm/shed","payload":"ON"}',
        '[\n {\n  "ts":1773454200,\n  "topic": "patrol/depot/alarm/shed",\n  "payload": 1\n },\n]',
        '{"payload": {"id": 1}, "topic": "patrol/depot/alarm/shed", "time": 1773454200}',
    ],
)
def test_other_writers_forms_are_read_too(tmp_path, line):
    assert attacks(replayed(tmp_path, line), "target", "started") == [("shed", stamp(0))]


def test_a_retained_alarm_is_not_a_new_one(tmp_path):
    line = '{"tst":1773454200,"topic":"patrol/depot/alarm/shed","retain":1,"payload":"ON"}\n'
    report = replayed(tmp_path, line)
    assert report["incidents"] == []
    assert "log:1: rejected, as the daemon would: a retained alarm" in report["notes"][0]


def test_names_that_the_site_lacks_are_reported_with_their_lines(tmp_path):
    log = capture((0, "/alarm/attic", "ON"), (1, "/patroller/guard/position", '{"node": "moon"}'))
    first, second = replayed(tmp_path, log)["notes"]
    assert "log:1: rejected, as the daemon would: there is no target 'attic'" in first
    assert "log:2: rejected, as the daemon would: there is no node 'moon'" in second


def test_a_repeated_id_starts_no_second_attack(tmp_path):
    ids = (1, 2, 3, 4, 3, 5)
    log = capture(*((1000 * n, "/alarm/vault", f'{{"id": {each}}}') for n, each in enumerate(ids)))
    assert len(replayed(tmp_path, log)["incidents"]) == 5


def test_commands_are_carried_out(tmp_path):
    report = replayed(
        tmp_path, capture((0, "/command", '{"action": "disarm"}'), (1, "/alarm/shed", "ON"))
    )
    assert (report["incidents"], report["notes"]) == (
        [],
        ["Disarming or a bypass left 1 alarm unanswered."],
    )


@pytest.mark.parametrize(
    "good",
    [
        capture((0, "/alarm/shed", "ON")),
        capture((0, "/alarm/shed", '{"id": 1}')),
        '{"tst":1773454200,"topic":"patrol/depot/alarm/shed","payload":"ON"}\n',
    ],
)
def test_a_bad_line_is_reported_but_one_still_being_written_is_not_bad(tmp_path, good):
    assert "log:2: " in refusal(tmp_path, f"{good}rubbish\n{good}")
    report = replayed(tmp_path, good + good[:8])
    assert attacks(report, "target") == [("shed",)]
    assert "log:2: the last line is cut short" in report["notes"][0]


def test_a_capture_of_another_site_is_not_taken_for_a_quiet_night(tmp_path):
    log = capture((0, "guard/depot/alarm/shed", "ON"))
    assert "--prefix" in refusal(tmp_path, log)
    assert attacks(replayed(tmp_path, log, "--prefix", "guard"), "target") == [("shed",)]
