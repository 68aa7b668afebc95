"""Takes GStreamer through scenarios, and prints what happened. Usage: referee.py <question> <JSON>"""

import json
import sys
import threading

import gi

gi.require_version("Gst", "1.0")
from gi.repository import GObject, Gst

Gst.init(None)
EVENTS = {"stream-start", "caps", "segment", "eos", "flush-start", "flush-stop"}


def describe(message):
    name = message.src.get_name()
    if message.type == Gst.MessageType.STATE_CHANGED:
        old, new, _ = message.parse_state_changed()
        return None if old == new else f"{name} {old.value_nick}>{new.value_nick}"
    kind = Gst.MessageType.get_name(message.type)
    return f"{name} {kind}" if kind in ("async-done", "eos", "error") else None


def play(scenario):
    pipeline = Gst.parse_launch(scenario["line"])
    pipeline.set_name("pipeline")
    pipeline.set_auto_flush_bus(False)
    bus, items, steps = pipeline.get_bus(), [], []

    # Data waits for each call to return, so that it cannot race with the state change.
    gate = threading.Event()

    def watch(pad, info):
        if info.type & Gst.PadProbeType.BUFFER:
            gate.wait()
            pts = info.get_buffer().pts
            items.append(f"buffer {round(pts / Gst.MSECOND)}" if pad.has_current_caps() else "buffer")
        elif Gst.EventType.get_name(info.get_event().type) in EVENTS:
            items.append(Gst.EventType.get_name(info.get_event().type))
        return Gst.PadProbeReturn.OK

    kinds = Gst.PadProbeType.DATA_DOWNSTREAM | Gst.PadProbeType.EVENT_FLUSH
    pipeline.get_by_name("sink").get_static_pad("sink").add_probe(kinds, watch)
    for step in scenario["steps"]:
        if "seek" in step:
            start, stop = (time * Gst.MSECOND for time in step["seek"])
            kind = Gst.SeekType.SET
            done = pipeline.seek(1, Gst.Format.TIME, Gst.SeekFlags.FLUSH, kind, start, kind, stop)
            result = "success" if done else "failure"
        else:
            if "until" in step:
                gate.clear()
            result = pipeline.set_state(getattr(Gst.State, step["to"].upper())).value_nick
            gate.set()
        messages = []
        while True:
            awaited = "until" in step and step["until"] not in messages
            message = bus.timed_pop(60 * Gst.SECOND if awaited else 0)
            if message is None:
                break
            messages.append(describe(message))
        steps.append({"result": result, "messages": [each for each in messages if each]})
    pipeline.set_state(Gst.State.NULL)
    return {"steps": steps, "items": items}


def defaults(name):
    element = Gst.ElementFactory.make(name)
    values = {}
    for spec in element.list_properties() if element else []:
        if spec.flags & GObject.ParamFlags.READABLE and not spec.value_type.is_a(GObject.TYPE_FLAGS):
            if spec.value_type.is_a(GObject.TYPE_ENUM):
                value = element.get_property(spec.name)
                numbers = {each.value_nick: int(each) for each in type(value).__enum_values__.values()}
                values[spec.name] = {"value": value.value_nick, "numbers": numbers}
            elif isinstance(spec.default_value, (bool, int, float)):
                values[spec.name] = {"value": element.get_property(spec.name)}
    return values


question = globals()[sys.argv[1]]
json.dump([question(case) for case in json.loads(sys.argv[2])], sys.stdout)
