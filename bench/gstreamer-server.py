"""Serves a launch line with gst-rtsp-server at /out, and prints the port."""

import sys

import gi

gi.require_version("Gst", "1.0")
gi.require_version("GstRtspServer", "1.0")
from gi.repository import GLib, Gst, GstRtspServer

Gst.init(None)
server = GstRtspServer.RTSPServer(address="127.0.0.1", service="0")
factory = GstRtspServer.RTSPMediaFactory()
factory.set_launch(f"( {sys.argv[1]} )")
factory.set_shared(True)
server.get_mount_points().add_factory("/out", factory)
server.attach(None)
print(server.get_bound_port(), flush=True)
GLib.MainLoop().run()
