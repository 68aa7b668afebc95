# One picture, cut up for four screens: rtsp://127.0.0.1:8554/screen1 to …/screen4, row by row.
version: 1
events:
  # The picture
  - { action: createFilter, params: { id: 1, type: testSource } }
  - { action: configure, filterId: 1, params: { pattern: smpte100, width: 1280, height: 720 } }
  - { action: createFilter, params: { id: 2, type: videoSplitter } }
  - { action: createFilter, params: { id: 3, type: transmitter } }
  - { action: createPath, params: { id: 1, orgFilterId: 1, orgWriterId: 0, dstFilterId: 2 } }

  # Screen 1
  - { action: configCrop, filterId: 2, params: { id: 1, x: 0, y: 0, width: 640, height: 360 } }
  - { action: createFilter, params: { id: 11, type: videoEncoder } }
  - { action: configure, filterId: 11, params: { bitrate: 1000 } }
  - action: createPath
    params: { id: 11, orgFilterId: 2, orgWriterId: 1, midFiltersIds: [11], dstFilterId: 3, dstReaderId: 1 }
  - { action: addRTSPConnection, filterId: 3, params: { id: 1, name: screen1, readers: [1] } }

  # Screen 2
  - { action: configCrop, filterId: 2, params: { id: 2, x: 640, y: 0, width: 640, height: 360 } }
  - { action: createFilter, params: { id: 12, type: videoEncoder } }
  - { action: configure, filterId: 12, params: { bitrate: 1000 } }
  - action: createPath
    params: { id: 12, orgFilterId: 2, orgWriterId: 2, midFiltersIds: [12], dstFilterId: 3, dstReaderId: 2 }
  - { action: addRTSPConnection, filterId: 3, params: { id: 2, name: screen2, readers: [2] } }

  # Screen 3
  - { action: configCrop, filterId: 2, params: { id: 3, x: 0, y: 360, width: 640, height: 360 } }
  - { action: createFilter, params: { id: 13, type: videoEncoder } }
  - { action: configure, filterId: 13, params: { bitrate: 1000 } }
  - action: createPath
    params: { id: 13, orgFilterId: 2, orgWriterId: 3, midFiltersIds: [13], dstFilterId: 3, dstReaderId: 3 }
  - { action: addRTSPConnection, filterId: 3, params: { id: 3, name: screen3, readers: [3] } }

  # Screen 4
  - { action: configCrop, filterId: 2, params: { id: 4, x: 640, y: 360, width: 640, height: 360 } }
  - { action: createFilter, params: { id: 14, type: videoEncoder } }
  - { action: configure, filterId: 14, params: { bitrate: 1000 } }
  - action: createPath
    params: { id: 14, orgFilterId: 2, orgWriterId: 4, midFiltersIds: [14], dstFilterId: 3, dstReaderId: 4 }
  - { action: addRTSPConnection, filterId: 3, params: { id: 4, name: screen4, readers: [4] } }
