from patrold.mqtt.outbox import Outbox, Outgoing


def notice(seq):
    return Outgoing("event", b"n%d" % seq, False, seq)


def directive(seq):
    return Outgoing("directive", b"d%d" % seq, True, seq)


def hand_over(outbox):
    payloads = []
    for message in outbox.due():
        outbox.flew(message.seq, message)
        payloads.append(message.payload)
    return payloads


def test_a_message_counts_as_sent_only_when_all_before_it_are():
    outbox = Outbox()
    for seq in (1, 2, 3):
        outbox.add(notice(seq))
    hand_over(outbox)

    outbox.confirmed(1)
    outbox.confirmed(3)
    assert outbox.sent == 1

    outbox.confirmed(2)
    assert outbox.sent == 3


def test_after_an_outage_every_notice_is_sent_but_only_the_standing_directive():
    outbox = Outbox()
    outbox.add(notice(1))
    outbox.add(directive(2))
    hand_over(outbox)
    for message in (directive(3), notice(4), directive(5), notice(6)):
        outbox.add(message)

    outbox.start_over()

    assert hand_over(outbox) == [b"n1", b"n4", b"d5", b"n6"]


def test_a_new_connection_gets_the_retained_topics_but_not_those_cleared():
    outbox = Outbox()
    for message in (directive(1), Outgoing("gone", b"x", True), Outgoing("gone", b"", True)):
        outbox.add(message)
        hand_over(outbox)
        outbox.confirmed(message.seq)

    outbox.start_over()

    assert outbox.sent == 1
    assert hand_over(outbox) == [b"d1"]


def test_a_very_long_outage_costs_the_oldest_notices_and_never_the_directive():
    outbox = Outbox()
    outbox.add(directive(1))
    for seq in range(2, 20_003):
        outbox.add(notice(seq))

    assert hand_over(outbox)[:2] == [b"d1", b"n4"]


def test_a_directive_overtakes_a_long_queue_which_is_still_owed():
    outbox = Outbox()
    for seq in range(1, 5000):
        outbox.add(Outgoing("event", b"{}", seq=seq))
    for packet, message in enumerate(outbox.due()):
        outbox.flew(packet, message)

    outbox.add(Outgoing("directive", b"go", retain=True, seq=5000))

    assert [message.payload for message in outbox.due()] == [b"go"]
    assert outbox.sent == 0
