"""The solver fails or hangs, a message trips a bug, the log stalls, or a task dies."""

import psutil

from support.broker import Client
from support.depot import COMMAND, DIRECTIVE, STATE, STATUS, alarm, announced, barrier, live, nodes

SOLVER_DOES = """
import time
from patrolgame import Solver
decide = Solver.decide
def instead(self, situation, *args, **kwargs):
    if situation.live and situation.attackers_left:
        {}
    return decide(self, situation, *args, **kwargs)
Solver.decide = instead
"""


def test_a_failure_in_the_solver_falls_back_to_the_covering_route(serve, client):
    daemon = serve(prelude=SOLVER_DOES.format("raise MemoryError")).start()

    client.publish(alarm("vault"))

    directive = client.expect(DIRECTIVE, action="respond")
    assert nodes(directive) == ["gate", "yard", "vault"]
    assert not directive["exact"]
    daemon.wait_for_log("the solver failed; using the covering route")
    assert daemon.metric("solver_failures_total") == 1


def test_a_solver_that_ignores_its_budget_holds_up_no_directive(serve, client):
    serve(prelude=SOLVER_DOES.format("time.sleep(3600)")).start()

    client.publish(alarm("vault"))
    client.expect(DIRECTIVE, protects=["vault"])
    client.publish(alarm("shed"))

    assert sorted(client.expect(DIRECTIVE, attackers_left=1)["protects"]) == ["shed", "vault"]


TRIPS_ON_THE_SHED = """
from patrold.dispatch import Dispatcher
handle = Dispatcher.handle
def instead(self, event):
    effects = handle(self, event)
    assert getattr(event, "target", None) != "shed"
    return effects
Dispatcher.handle = instead
"""


def test_a_message_that_trips_a_bug_changes_nothing_and_blocks_no_other(serve, client):
    daemon = serve(prelude=TRIPS_ON_THE_SHED).start()

    for target in ("vault", "shed", "gate"):
        client.publish(alarm(target))

    assert live(client.expect(STATE, attackers_left=1)) == ["vault"]
    assert announced(client) == ["vault", "gate"]
    assert daemon.metric("messages_rejected_total", reason="internal_error") == 1


NOBODY_READS_THE_LOG = """
import os
unread, log = os.pipe()
os.dup2(log, 2)
"""


def test_a_log_that_nobody_reads_stops_nothing(serve, client):
    serve(prelude=NOBODY_READS_THE_LOG).start()

    for _ in range(600):  # each reply is a line, and a pipe holds 64 kB
        client.publish(COMMAND, {"action": "dismiss", "target": "shed"}, wait=False)
    barrier(client)
    client.publish(alarm("shed"))
    client.expect(STATE, live)  # the lines are written with the picture
    client.publish(alarm("vault"))

    client.expect(DIRECTIVE, attackers_left=1)


HEARTBEAT_DIES = """
from patrold.mqtt.link import Link
def beat(self):
    assert not self.ready, "worn out"
Link.beat = beat
"""


def test_a_dead_task_ends_the_process_and_the_will_says_offline(serve, client):
    daemon = serve(prelude=HEARTBEAT_DIES).start(wait=False)
    client.expect(STATUS, lambda status: status == "online")

    assert daemon.ended() == 1
    assert client.expect(STATUS) == "offline"
    assert "worn out" in daemon.wait_for_log("internal failure")["exception"]


def test_an_embedded_broker_that_dies_is_replaced(serve):
    daemon = serve(url=None).start()

    (embedded,) = psutil.Process(daemon.process.pid).children()
    embedded.kill()

    daemon.wait_for_log("ready", 2)
    with Client(daemon.port) as client:
        client.publish(alarm("vault"))
        client.expect(DIRECTIVE, protects=["vault"])
