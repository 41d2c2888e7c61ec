"""Replay: a log through the daemon's own dispatcher, on a virtual clock. It never publishes.

    readers/ ─▶ runs.py ─▶ ledger.py ─▶ session.py ─▶ text.py, data.py, page.py
    entries     messages   incidents    side by side

Every stage streams. What can grow with the log waits on disk, in a spool.
"""
