"""Policies in the running daemon."""

from support.depot import DIRECTIVE, alarm, depot


def test_the_draws_for_live_alarms_outlive_a_kill(serve, client):
    rooms = [f"room{number}" for number in range(11)]
    site = depot(
        policy="randomised",
        edges=[{"from": "gate", "to": room, "seconds": 600} for room in rooms],
        targets={room: {"value": 1, "penetration_seconds": 60_000} for room in rooms},
    )

    def answer(room):
        client.publish(alarm(room))
        return client.expect(DIRECTIVE, lambda said: room in said["protects"] + said["concedes"])

    daemon = serve(site).start()
    *_, before = map(answer, rooms[:-1])
    daemon.kill()
    daemon.start()
    assert set(answer(rooms[-1])["concedes"]) - {rooms[-1]} == set(before["concedes"])
