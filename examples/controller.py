"""A controller for a trained model: prints a class when the last second of evidence is clearly for it.

    eegate train run1.edf run2.edf --classes left=T1,right=T2 --out hands.json
    eegate run --driver cyton --port /dev/ttyUSB0 --set features.classifier.modelPath=hands.json
    python3 examples/controller.py 127.0.0.1 1883 <gateway>

It needs paho-mqtt and numpy.
"""
import argparse
import json
import sys
from collections import deque

import numpy as np
import paho.mqtt.client as mqtt

SURE = 0.8
AVERAGED = 4  # Messages come four times a second.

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


def hold_back(*_):
    recent.clear()
    obey("none")


def on_message(_client, _userdata, packet):
    message = json.loads(packet.payload or "{}")
    if packet.topic.endswith("/status") and message.get("state") != "online":
        return hold_back()
    if message.get("type") != "class" or message["marker"] is not None:
        return
    if message["flaws"]:
        return hold_back()
    names, probabilities = zip(*message["probabilities"].items())
    recent.append(probabilities)
    mean = np.mean(recent, axis=0)
    obey(names[mean.argmax()] if len(recent) == AVERAGED and mean.max() >= SURE else "none")


# paho-mqtt 2 asks which signatures its callbacks have; these fit either.
client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2) if hasattr(mqtt, "CallbackAPIVersion") else mqtt.Client()
topics = [(f"eegate/{arguments.gateway}/{name}", 0) for name in ("main/features", "status")]
client.on_connect = lambda *_: client.subscribe(topics)
client.on_subscribe = lambda *_: print("listening", file=sys.stderr, flush=True)
client.on_disconnect = hold_back
client.on_message = on_message
client.connect(arguments.host, arguments.port)
client.loop_forever()
