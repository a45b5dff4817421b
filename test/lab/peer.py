"""What the tests' snippets of Python begin with."""
import json
import sys
import time
from xml.etree import ElementTree

from pylsl import StreamInfo, StreamInlet, StreamOutlet, local_clock, resolve_bypred


def say(**fields):
    print(json.dumps(fields), flush=True)


def hear():
    """Waits for a line from the test."""
    return sys.stdin.readline()


def outlet(name, labels, rate, kind="EEG", value_format="float32", unit="microvolts", source_id=None):
    info = StreamInfo(name, kind, len(labels), rate, value_format, name if source_id is None else source_id)
    channels = info.desc().append_child("channels")
    for label in labels:
        channels.append_child("channel").append_child_value("label", label).append_child_value("unit", unit)
    return StreamOutlet(info)


def marker_outlet(name="cues", value_format="string"):
    return outlet(name, ["cue"], 0, "Markers", value_format, "")


def inlet(predicate):
    found = StreamInlet(resolve_bypred(predicate, 1, 60)[0])
    found.open_stream(60)
    return found


def tree(found):
    """An inlet's description, with each element as a list of its occurrences."""
    def convert(element):
        tags = {child.tag for child in element}
        return {tag: [convert(each) for each in element.findall(tag)] for tag in tags} or element.text
    return convert(ElementTree.fromstring(found.info(60).as_xml()))


def paced(count, rate, start=None):
    """Yields each sample's index and exact time, once that time has come."""
    start = start or local_clock()
    for index in range(count):
        time.sleep(max(0, start + index / rate - local_clock()))
        yield index, start + index / rate


def drain(found, seconds=1):
    """All that comes until a silence, as [values, stamp]."""
    return list(iter(lambda: list(found.pull_sample(seconds)), [None, None]))
