"""Holds a flood of messages while timing real alarms, then raises 200 alarms at once.

The flood is a door that flaps at each message, mixed with repeated alarms, position reports and
rubbish. It comes from another process.
"""

import argparse
import json
import multiprocessing
import random
import time

import psutil

from live import Client, megabytes, running, shared_site, spread


def pour(port, root, flapping, post, qos, rate, seconds):
    with Client(port, "nothing") as client:
        began = time.perf_counter()
        for count in range(rate * seconds):
            if count % 10 == 0:
                time.sleep(max(0, began + count / rate - time.perf_counter()))
            topic, payload = {
                0: (f"{root}/alarm/{flapping}", "ON"),
                1: (f"{root}/patroller/guard/position", json.dumps({"node": post})),
                2: (f"{root}/alarm/unknown-{count}", "ON"),
                3: (f"{root}/alarm/{flapping}", "{"),
            }.get(count % 10, ("z2m/door", json.dumps({"contact": count % 2 == 0})))
            last = client.publish(topic, payload, qos=qos, wait=False)
        last.wait_for_publish()


def flood(options, qos):
    site = shared_site(options.site)
    flapping, *others = site["targets"]
    door = {"target": flapping, "preset": "zigbee2mqtt", "topic": "z2m/door", "watch": "contact"}
    root = f"patrol/{site['name']}"
    directives = f"{root}/patroller/guard/directive"
    with running(site | {"sensors": {"door": door}}) as (broker, daemon, client):
        daemon.wait_for_log("prepared the post")
        post = client.all(directives)[-1]["route"][-1]["node"]
        others = [name for name in others if site["targets"][name].get("node", name) != post]
        pouring = multiprocessing.get_context("spawn").Process(
            target=pour,
            args=(broker.port, root, flapping, post, qos, options.rate, options.seconds),
        )
        pouring.start()
        client.expect(f"{root}/event", type="alarm")
        process, waits, memory = psutil.Process(daemon.process.pid), [], []
        idle = sum(process.cpu_times()[:2])
        while pouring.is_alive():
            target = others[len(waits) % len(others)]
            client.skip()
            began = time.perf_counter()
            client.publish(f"{root}/alarm/{target}", wait=False)
            heard = client.next(directives, lambda d, t=target: t in d["protects"] + d["concedes"])
            waits.append(heard.at - began)
            client.publish(f"{root}/command", {"action": "dismiss", "target": target})
            memory.append(megabytes(daemon))
            pouring.join(0.25)
        client.publish(f"{root}/command", {"action": "dismiss", "id": "last"})
        client.expect(f"{root}/reply", id="last")
        work = sum(process.cpu_times()[:2]) - idle
        received = daemon.metric("messages_received_total") - 2 * len(waits) - 1
    quarters = ", ".join(f"{memory[(len(memory) - 1) * q // 4]:.0f}" for q in range(1, 5))
    handled = f"{received:,.0f} of {options.rate * options.seconds:,} handled"
    print(f"QoS {qos}: {handled}, {1e6 * work / received:.0f} µs of CPU each")
    print(f"  another alarm's directive  {spread(waits)}")
    print(f"  memory at each quarter     {quarters} MB")


def burst(options, count=200):
    site, draw = shared_site(options.site), random.Random(0)
    holds = [target["penetration_seconds"] for target in site["targets"].values()]
    post, *others = draw.sample(sorted(site["nodes"]), len(site["nodes"]))
    targets = site["targets"] = {
        f"t{index}": {
            "node": others[index % len(others)],
            "value": draw.randint(1, 100),
            "penetration_seconds": draw.choice(holds),
        }
        for index in range(count)
    }
    root = f"patrol/{site['name']}"
    directives = f"{root}/patroller/guard/directive"
    first, whole = [], []
    site |= {"quiet_seconds": 0, "patrollers": {"guard": {"post": post}}}
    # Like a guard's device, the client does not hear the hundreds of events.
    with running(site, ("reply", "patroller/+/directive")) as (_, _, client):
        for _ in range(options.bursts):
            time.sleep(1)
            client.skip()
            began = time.perf_counter()
            for target in targets:
                client.publish(f"{root}/alarm/{target}", wait=False)
            sent = time.perf_counter()
            heard = client.next(directives, lambda d: d["protects"] + d["concedes"])
            first.append(heard.at - began)
            if len(heard.value["protects"] + heard.value["concedes"]) < count:
                heard = client.next(
                    directives, lambda d: len(d["protects"] + d["concedes"]) == count
                )
            whole.append(heard.at - sent)
            for target in targets:
                client.publish(f"{root}/command", {"action": "dismiss", "target": target})
            client.publish(f"{root}/patroller/guard/position", {"node": post})
            client.publish(f"{root}/command", {"action": "dismiss", "id": "last"})
            client.expect(f"{root}/reply", id="last")
    protects, exact = len(heard.value["protects"]), heard.value["exact"]
    print(f"{count} alarms at once: {protects} protected, exact: {exact}")
    print(f"  first alarm to a directive {spread(first)}")
    print(f"  last alarm to the whole    {spread(whole)}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--site", default="airport")
    parser.add_argument("--rate", type=int, default=2000)
    parser.add_argument("--seconds", type=int, default=60, help="for each QoS")
    parser.add_argument("--bursts", type=int, default=10)
    options = parser.parse_args()
    for qos in (0, 1) if options.seconds else ():
        flood(options, qos)
    if options.bursts:
        burst(options)


if __name__ == "__main__":
    main()
