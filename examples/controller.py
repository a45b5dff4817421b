"""A controller for a trained model: prints a class when the last second of evidence is clearly for it.

    eegate train run1.edf run2.edf --classes left=T1,right=T2 --out hands.json
    eegate run --driver cyton --port /dev/ttyUSB0 --set features.classifier.modelPath=hands.json
    python3 examples/controller.py 127.0.0.1 1883 <gateway>

It needs two packages: pip install paho-mqtt numpy
"""
import argparse
import json
import queue
import signal
import sys
import time
from collections import deque

import numpy as np
import paho.mqtt.client as mqtt

SURE = 0.8
AVERAGED = 4  # Messages come four times a second.
SILENCE_SECONDS = 2  # With no evidence for this long, as when the amplifier dies, whatever is being driven must stop.

parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("host", nargs="?", default="127.0.0.1")
parser.add_argument("port", nargs="?", type=int, default=1883)
parser.add_argument("gateway", nargs="?", default="+")
arguments = parser.parse_args()

recent = deque(maxlen=AVERAGED)
command = "none"


def obey(wish):
    global command
    if wish != command:
        print(wish, flush=True)
    command = wish


def hold_back():
    recent.clear()
    obey("none")


def weigh(message):
    if message["flaws"]:
        return hold_back()
    names, probabilities = zip(*message["probabilities"].items())
    recent.append(probabilities)
    mean = np.mean(recent, axis=0)
    obey(names[mean.argmax()] if len(recent) == AVERAGED and mean.max() >= SURE else "none")


def follow(packets):
    """A packet of None means that the broker is gone."""
    heard_at = time.monotonic()
    while True:
        if time.monotonic() - heard_at > SILENCE_SECONDS:
            hold_back()
        try:
            packet = packets.get(timeout=0.1)
        except queue.Empty:
            continue
        message = json.loads(packet.payload or "{}") if packet else {}
        if not packet or (packet.topic.endswith("/status") and message.get("state") != "online"):
            hold_back()
        elif message.get("type") == "class" and message["marker"] is None:
            heard_at = time.monotonic()
            weigh(message)


packets = queue.Queue()
# paho-mqtt 2 asks which signatures its callbacks have; these fit either.
client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2) if hasattr(mqtt, "CallbackAPIVersion") else mqtt.Client()
topics = [(f"eegate/{arguments.gateway}/{name}", 0) for name in ("main/features", "status")]
client.on_connect = lambda *_: client.subscribe(topics)
client.on_subscribe = lambda *_: print("listening", file=sys.stderr, flush=True)
client.on_disconnect = lambda *_: packets.put(None)
client.on_message = lambda _client, _userdata, packet: packets.put(packet)
for number in (signal.SIGINT, signal.SIGTERM):
    signal.signal(number, lambda *_: sys.exit())
client.connect(arguments.host, arguments.port)
client.loop_start()
try:
    follow(packets)
finally:
    hold_back()  # However this program ends, its last command does not stand.
