{
  "patcher": {
    "fileversion": 1,
    "appversion": {"major": 8, "minor": 0, "revision": 0, "architecture": "x64", "modernui": 1},
    "rect": [80, 80, 700, 380],
    "boxes": [
      {"box": {"id": "about", "maxclass": "comment", "numinlets": 1, "numoutlets": 0, "patching_rect": [20, 10, 492, 22], "text": "iird HOST PORT REPLY-PORT: OSC messages in, the daemon's replies out"}},
      {"box": {"id": "in", "maxclass": "inlet", "numinlets": 0, "numoutlets": 1, "patching_rect": [20, 50, 30, 30], "comment": "OSC messages", "index": 1}},
      {"box": {"id": "load", "maxclass": "newobj", "numinlets": 1, "numoutlets": 1, "patching_rect": [140, 50, 72, 22], "text": "loadbang"}},
      {"box": {"id": "renew", "maxclass": "newobj", "numinlets": 2, "numoutlets": 1, "patching_rect": [140, 90, 86, 22], "text": "metro 5000"}},
      {"box": {"id": "reply", "maxclass": "message", "numinlets": 2, "numoutlets": 1, "patching_rect": [140, 130, 79, 22], "text": "/reply #3"}},
      {"box": {"id": "why", "maxclass": "comment", "numinlets": 1, "numoutlets": 0, "patching_rect": [240, 90, 422, 22], "text": "udpsend reads no replies. Asking again outlives a restart."}},
      {"box": {"id": "send", "maxclass": "newobj", "numinlets": 1, "numoutlets": 0, "patching_rect": [20, 180, 107, 22], "text": "udpsend #1 #2"}},
      {"box": {"id": "receive", "maxclass": "newobj", "numinlets": 1, "numoutlets": 1, "patching_rect": [300, 180, 107, 22], "text": "udpreceive #3"}},
      {"box": {"id": "faults", "maxclass": "newobj", "numinlets": 3, "numoutlets": 3, "patching_rect": [380, 230, 163, 22], "text": "route /error /warning"}},
      {"box": {"id": "errors", "maxclass": "newobj", "numinlets": 1, "numoutlets": 0, "patching_rect": [380, 280, 128, 22], "text": "print iird-error"}},
      {"box": {"id": "warnings", "maxclass": "newobj", "numinlets": 1, "numoutlets": 0, "patching_rect": [520, 280, 142, 22], "text": "print iird-warning"}},
      {"box": {"id": "out", "maxclass": "outlet", "numinlets": 1, "numoutlets": 0, "patching_rect": [300, 320, 30, 30], "comment": "replies", "index": 1}}
    ],
    "lines": [
      {"patchline": {"source": ["in", 0], "destination": ["send", 0]}},
      {"patchline": {"source": ["load", 0], "destination": ["renew", 0]}},
      {"patchline": {"source": ["renew", 0], "destination": ["reply", 0]}},
      {"patchline": {"source": ["reply", 0], "destination": ["send", 0]}},
      {"patchline": {"source": ["receive", 0], "destination": ["out", 0]}},
      {"patchline": {"source": ["receive", 0], "destination": ["faults", 0]}},
      {"patchline": {"source": ["faults", 0], "destination": ["errors", 0]}},
      {"patchline": {"source": ["faults", 1], "destination": ["warnings", 0]}}
    ]
  }
}
