"""Answers questions about caps with GStreamer. Usage: referee.py <question> [JSON file of cases]"""

import json
import sys

import gi

gi.require_version("Gst", "1.0")
from gi.repository import Gst

Gst.init(None)
parse = Gst.Caps.from_string


def reprint(text):
    caps = parse(text)
    return None if caps is None else caps.to_string()


def algebra(pair):
    a, b = map(parse, pair)
    return {
        "zigZag": a.intersect_full(b, Gst.CapsIntersectMode.ZIG_ZAG).to_string(),
        "first": a.intersect_full(b, Gst.CapsIntersectMode.FIRST).to_string(),
        "canIntersect": a.can_intersect(b),
        "isSubset": a.is_subset(b),
        "equals": a.is_equal(b),
        "isFixed": a.is_fixed(),
        "merge": a.copy().merge(b.copy()).to_string(),
        "fixate": None if a.is_any() else a.copy().fixate().to_string(),
    }


def subtract(pair):
    a, b = map(parse, pair)
    return a.subtract(b).to_string()


def equal(pair):
    a, b = map(parse, pair)
    return b is not None and a.is_equal(b)


def templates():
    factories = Gst.Registry.get().get_feature_list(Gst.ElementFactory)
    return sorted({t.get_caps().to_string() for f in factories for t in f.get_static_pad_templates()})


question = globals()[sys.argv[1]]
if len(sys.argv) > 2:
    with open(sys.argv[2], encoding="utf-8") as cases:
        json.dump([question(case) for case in json.load(cases)], sys.stdout)
else:
    json.dump(question(), sys.stdout)
