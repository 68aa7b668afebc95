"""Decodes an RTSP address into a Matroska file. Arguments: address, transport, file.

gst-launch cannot do this reliably: when two tracks start at the same moment, rtspsrc may say
no-more-pads on one thread before it has added the other's pad, and the delayed link is given up.
"""
import sys

import gi

gi.require_version("Gst", "1.0")
from gi.repository import Gst

Gst.init(None)
uri, transport, file = sys.argv[1:]
pipeline = Gst.parse_launch(
    f"rtspsrc name=in location={uri} protocols={transport} latency=500 "
    f"matroskamux name=out streamable=true ! filesink buffer-mode=unbuffered location={file} "
    "decodebin name=video ! videoconvert ! videoscale method=0 "
    "! video/x-raw,format=I420,width=64,height=64 ! queue ! out. "
    "decodebin name=audio ! audioconvert ! audioresample "
    "! audio/x-raw,format=F32LE,rate=48000,channels=2 ! queue ! out."
)


def link(_source, pad):
    medium = pad.query_caps().get_structure(0).get_string("media")
    pad.link(pipeline.get_by_name(medium).get_static_pad("sink"))


pipeline.get_by_name("in").connect("pad-added", link)
pipeline.set_state(Gst.State.PLAYING)
while True:
    message = pipeline.get_bus().timed_pop_filtered(
        Gst.CLOCK_TIME_NONE, Gst.MessageType.ERROR | Gst.MessageType.WARNING
    )
    if message.type == Gst.MessageType.ERROR:
        sys.exit(f"ERROR {message.parse_error()}")
    print(f"WARNING {message.parse_warning()}", file=sys.stderr, flush=True)
