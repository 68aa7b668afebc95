"""An RTSP camera on loopback, served by GStreamer. It prints its port once it listens."""

import argparse

import gi

gi.require_version("Gst", "1.0")
gi.require_version("GstRtsp", "1.0")
gi.require_version("GstRtspServer", "1.0")
from gi.repository import GLib, Gst, GstRtsp, GstRtspServer

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("launch", help="a launch line with payloaders named pay0, pay1, ...")
parser.add_argument("--port", default="0")
parser.add_argument("--path", default="/camera")
parser.add_argument("--auth", choices=["basic", "digest"])
parser.add_argument("--user")
parser.add_argument("--password")
parser.add_argument("--tcp-only", action="store_true")
args = parser.parse_args()

Gst.init(None)
server = GstRtspServer.RTSPServer(address="127.0.0.1", service=args.port)
factory = GstRtspServer.RTSPMediaFactory()
factory.set_launch(f"( {args.launch} )")
factory.set_shared(True)
if args.tcp_only:
    factory.set_protocols(GstRtsp.RTSPLowerTrans.TCP)

if args.auth:
    token = GstRtspServer.RTSPToken()
    token.set_string("media.factory.role", "viewer")
    permissions = GstRtspServer.RTSPPermissions()
    permissions.add_permission_for_role("viewer", "media.factory.access", True)
    permissions.add_permission_for_role("viewer", "media.factory.construct", True)
    factory.set_permissions(permissions)
    auth = GstRtspServer.RTSPAuth()
    if args.auth == "basic":
        auth.add_basic(GstRtspServer.RTSPAuth.make_basic(args.user, args.password), token)
    else:
        auth.set_supported_methods(GstRtsp.RTSPAuthMethod.DIGEST)
        auth.add_digest(args.user, args.password, token)
    server.set_auth(auth)

server.get_mount_points().add_factory(args.path, factory)
if server.attach(None) == 0:
    raise SystemExit(f"cannot listen on port {args.port}")
print(server.get_bound_port(), flush=True)
GLib.MainLoop().run()
