"""The embedded broker's process. It prints a line once it listens, and ends when its input does."""

import contextlib
import logging
import os
import signal
import socket
import sys
import time

from iotcore import IotCoreBroker


def _hurry(port: int) -> bool:
    """Sets TCP_NODELAY on the listener, for connections to inherit. False if there is none yet."""
    for descriptor in range(3, 64):
        with contextlib.suppress(OSError):
            found = socket.socket(fileno=descriptor)
            try:
                if found.family != socket.AF_UNIX and found.getsockname()[1] == port:
                    found.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    return True
            finally:
                found.detach()
    return False


def main(configuration: str, port: str) -> None:
    """Runs the broker until standard input closes."""
    # A service manager signals every process at once, and the daemon has last words to send.
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        signal.signal(number, signal.SIG_IGN)
    logging.disable()  # rumqttd logs each packet as an error, and a refused login in full
    broker = IotCoreBroker(config_path=configuration)
    broker.start()
    deadline = time.monotonic() + 10
    while not _hurry(int(port)):
        if time.monotonic() > deadline:
            print("its port was taken", flush=True)
            os._exit(1)
        time.sleep(0.002)
    print("listening", flush=True)
    sys.stdin.buffer.read()
    os._exit(0)


if __name__ == "__main__":
    main(*sys.argv[1:])
