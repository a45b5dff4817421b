"""Cues imagined movements of the left and the right hand, and sends each cue as an LSL marker.

    pip install pylsl
    python3 examples/experiment.py --trials 40

docs/experiment.md goes from this script to a live classifier.
"""
import argparse
import random
import sys
import time

from pylsl import IRREGULAR_RATE, StreamInfo, StreamOutlet, local_clock

CUES = {"left": "<<<<<  LEFT", "right": "       RIGHT  >>>>>"}

parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("--trials", type=int, default=40, help="the number of cues, half of them for each hand")
parser.add_argument("--seconds", type=float, default=4, help="how long each cue lasts")
options = parser.parse_args()

outlet = StreamOutlet(StreamInfo("cues", "Markers", 1, IRREGULAR_RATE, "string", "hands-experiment"))
# LSL keeps nothing for a reader that comes later.
print("Waiting for eegate", flush=True)
if not outlet.wait_for_consumers(30):
    sys.exit("Nothing has connected. Is eegate running, with markers: cues in its stream's settings?")


def show(text):
    print(f"\r{text:24}", end="", flush=True)


order = [list(CUES)[trial % len(CUES)] for trial in range(options.trials)]
random.shuffle(order)
for hand in order:
    show("        +")
    # A rest of uneven length, so that the wearer cannot prepare.
    time.sleep(options.seconds * random.uniform(0.5, 0.75))
    show(CUES[hand])
    # Take the time as the cue appears. In PsychoPy: win.callOnFlip(outlet.push_sample, [hand])
    outlet.push_sample([hand], local_clock())
    time.sleep(options.seconds)
show("Done")
print()
