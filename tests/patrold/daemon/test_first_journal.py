"""A journal that a daemon wrote in format 1, and was killed. Every release must read it.

Never write the fixture again: a change that fails these tests needs a migration.
"""

import shutil

from patrold.journal import read_journal
from support.depot import EVENT, STATE, alarm, live
from support.needs import DATA

FIXTURE = DATA / "journal-v1"


def test_every_record_can_still_be_read():
    kinds = {type(entry).__name__ for entry in read_journal(FIXTURE)}

    assert kinds == {
        *("SiteLoaded", "Alarm", "Position", "Fix", "Reading", "PanelState", "Command", "Answered"),
        *("Directive", "Notice", "Reply"),
    }


def test_a_daemon_carries_on_from_it(serve, client):
    daemon = serve(FIXTURE / "site.json")
    shutil.copytree(FIXTURE, daemon.data)

    daemon.start()

    state = client.expect(STATE)
    assert (live(state), state["attackers_left"]) == (["shed", "vault"], 1)
    assert state["sensors"]["door"]["active"]
    assert not daemon.logged("damaged")
    client.publish(alarm("gate"), {"id": "first"})
    client.publish(alarm("gate"), {"id": "third"})
    notice = client.expect(EVENT, type="alarm")
    assert notice["id"] == "third"
    assert notice["seq"] > 14
