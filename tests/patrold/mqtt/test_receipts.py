from patrold.mqtt.receipts import Receipts, digest_of

VAULT, SHED = digest_of("alarm/vault", b"ON"), digest_of("alarm/shed", b"ON")


def test_a_receipt_covers_only_the_same_message_under_the_same_packet_id():
    receipts = Receipts([Receipts().issue(7, VAULT)])

    assert receipts.covers(7, VAULT)
    assert not receipts.covers(8, VAULT)
    assert not receipts.covers(7, SHED)


def test_a_settled_receipt_covers_nothing_but_a_renewed_one_still_does():
    receipts = Receipts()
    receipts.issue(1, VAULT)
    second = receipts.issue(2, SHED)
    receipts.issue(2, SHED)

    receipts.settle(second.serial)

    assert not receipts.covers(1, VAULT)
    assert receipts.covers(2, SHED)
