"""The embedded broker's process. It prints a line once it listens, and ends when its input does."""

import contextlib
import logging
import os
import signal
import socket
import sys
import threading
import time

from iotcore import IotCoreBroker

from patrold.mqtt import relay


def _find_listener(ours: int) -> int | None:
    """The port that rumqttd took, if it has. Sets TCP_NODELAY there, for connections to inherit."""
    for descriptor in set(range(3, 64)) - {ours}:
        with contextlib.suppress(OSError):
            found = socket.socket(fileno=descriptor)
            try:
                listens = found.getsockopt(socket.SOL_SOCKET, socket.SO_ACCEPTCONN)
                if listens and found.family == socket.AF_INET:
                    found.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    return int(found.getsockname()[1])
            finally:
                found.detach()
    return None


def main(configuration: str, descriptor: str) -> None:
    """Runs the broker behind the listening socket that it is given, until standard input closes."""
    # A service manager signals every process at once, and the daemon has last words to send.
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        signal.signal(number, signal.SIG_IGN)
    logging.disable()  # rumqttd logs each packet as an error, and a refused login in full
    broker = IotCoreBroker(config_path=configuration)
    broker.start()
    deadline = time.monotonic() + 10
    while not (port := _find_listener(int(descriptor))):
        if time.monotonic() > deadline:
            print("it cannot listen on loopback", flush=True)
            os._exit(1)
        time.sleep(0.002)
    listener = socket.socket(fileno=int(descriptor))
    threading.Thread(target=relay.serve, args=(listener, port), daemon=True).start()
    print("listening", flush=True)
    sys.stdin.buffer.read()
    os._exit(0)


if __name__ == "__main__":
    main(*sys.argv[1:])
