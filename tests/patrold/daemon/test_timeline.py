import pytest

from patrold.daemon.timeline import Timeline
from support.needs import lacking


def carried_on(**changes):
    """How far the timeline has moved at a restart, had the last anchor been different."""
    anchor = Timeline().anchor()
    changed = {
        name: change if name == "boot" else getattr(anchor, name) + change
        for name, change in changes.items()
    }
    return Timeline(anchor._replace(**changed)).now() - anchor.at


def test_on_the_same_boot_the_wall_clock_is_not_consulted():
    if not Timeline().anchor().boot:
        lacking("this system does not name its boots")

    assert carried_on(uptime=-100, utc=-90_000) == pytest.approx(100, abs=30)


def test_after_a_reboot_the_wall_clock_says_how_long_it_was():
    assert carried_on(boot="earlier", uptime=-100, utc=-900) == pytest.approx(900, abs=30)


def test_a_reboot_into_the_past_does_not_turn_time_back():
    assert 0 <= carried_on(boot="earlier", utc=90_000) < 30
