# Four RTSP cameras on one screen, at rtsp://127.0.0.1:8554/wall. Put in the addresses of yours.
# A camera that is away shows the background until it returns.
version: 1
events:
  # The screen
  - { action: createFilter, params: { id: 1, type: receiver } }
  - { action: createFilter, params: { id: 2, type: videoMixer } }
  - { action: configure, filterId: 2, params: { width: 1280, height: 720, fps: 25 } }
  - { action: createFilter, params: { id: 3, type: videoEncoder } }
  - { action: configure, filterId: 3, params: { bitrate: 3000 } }
  - { action: createFilter, params: { id: 4, type: transmitter } }
  - action: createPath
    params: { id: 1, orgFilterId: 2, midFiltersIds: [3], dstFilterId: 4, dstReaderId: 1 }
  - { action: addRTSPConnection, filterId: 4, params: { id: 1, name: wall, readers: [1] } }

  # Camera 1
  - action: addSession
    filterId: 1
    params: { id: camera1, uri: "rtsp://camera1.example/live", writers: { video: 1 } }
  - { action: createFilter, params: { id: 11, type: videoDecoder } }
  - action: createPath
    params: { id: 11, orgFilterId: 1, orgWriterId: 1, midFiltersIds: [11], dstFilterId: 2, dstReaderId: 1 }
  - action: configChannel
    filterId: 2
    params: { id: 1, enabled: true, x: 0, y: 0, width: 0.5, height: 0.5, fit: contain }

  # Camera 2
  - action: addSession
    filterId: 1
    params: { id: camera2, uri: "rtsp://camera2.example/live", writers: { video: 2 } }
  - { action: createFilter, params: { id: 12, type: videoDecoder } }
  - action: createPath
    params: { id: 12, orgFilterId: 1, orgWriterId: 2, midFiltersIds: [12], dstFilterId: 2, dstReaderId: 2 }
  - action: configChannel
    filterId: 2
    params: { id: 2, enabled: true, x: 0.5, y: 0, width: 0.5, height: 0.5, fit: contain }

  # Camera 3
  - action: addSession
    filterId: 1
    params: { id: camera3, uri: "rtsp://camera3.example/live", writers: { video: 3 } }
  - { action: createFilter, params: { id: 13, type: videoDecoder } }
  - action: createPath
    params: { id: 13, orgFilterId: 1, orgWriterId: 3, midFiltersIds: [13], dstFilterId: 2, dstReaderId: 3 }
  - action: configChannel
    filterId: 2
    params: { id: 3, enabled: true, x: 0, y: 0.5, width: 0.5, height: 0.5, fit: contain }

  # Camera 4
  - action: addSession
    filterId: 1
    params: { id: camera4, uri: "rtsp://camera4.example/live", writers: { video: 4 } }
  - { action: createFilter, params: { id: 14, type: videoDecoder } }
  - action: createPath
    params: { id: 14, orgFilterId: 1, orgWriterId: 4, midFiltersIds: [14], dstFilterId: 2, dstReaderId: 4 }
  - action: configChannel
    filterId: 2
    params: { id: 4, enabled: true, x: 0.5, y: 0.5, width: 0.5, height: 0.5, fit: contain }
