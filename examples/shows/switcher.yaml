# Three sources, one of them on air at rtsp://127.0.0.1:8554/programme. The grid at …/preview shows them all,
# and the programme last. `millrace send examples/shows/switcher-fade.yaml` fades to the second.
version: 1
events:
  # The programme
  - { action: createFilter, params: { id: 1, type: videoMixer } }
  - { action: configure, filterId: 1, params: { width: 1280, height: 720, fps: 25 } }
  - { action: createFilter, params: { id: 2, type: videoEncoder } }
  - { action: createFilter, params: { id: 3, type: transmitter } }
  - action: createPath
    params: { id: 1, orgFilterId: 1, midFiltersIds: [2], dstFilterId: 3, dstReaderId: 1 }
  - { action: addRTSPConnection, filterId: 3, params: { id: 1, name: programme, readers: [1] } }

  # The preview grid
  - { action: createFilter, params: { id: 4, type: videoMixer } }
  - { action: configure, filterId: 4, params: { width: 640, height: 360, fps: 25 } }
  - { action: createFilter, params: { id: 5, type: videoEncoder } }
  - { action: configure, filterId: 5, params: { bitrate: 600 } }
  - action: createPath
    params: { id: 2, orgFilterId: 4, midFiltersIds: [5], dstFilterId: 3, dstReaderId: 2 }
  - { action: addRTSPConnection, filterId: 3, params: { id: 2, name: preview, readers: [2] } }
  - { action: createPath, params: { id: 3, orgFilterId: 1, dstFilterId: 4, dstReaderId: 4 } }
  - action: configChannel
    filterId: 4
    params: { id: 4, enabled: true, x: 0.5, y: 0.5, width: 0.5, height: 0.5 }

  # Source 1 feeds both mixers
  - { action: createFilter, params: { id: 11, type: testSource } }
  - { action: configure, filterId: 11, params: { pattern: red } }
  - action: createPath
    params: { id: 11, orgFilterId: 11, orgWriterId: 0, dstFilterId: 1, dstReaderId: 1 }
  - { action: configChannel, filterId: 1, params: { id: 1, enabled: true, opacity: 1 } }
  - action: createPath
    params: { id: 21, orgFilterId: 11, orgWriterId: 0, dstFilterId: 4, dstReaderId: 1 }
  - action: configChannel
    filterId: 4
    params: { id: 1, enabled: true, x: 0, y: 0, width: 0.5, height: 0.5 }

  # Source 2 feeds both mixers
  - { action: createFilter, params: { id: 12, type: testSource } }
  - { action: configure, filterId: 12, params: { pattern: green } }
  - action: createPath
    params: { id: 12, orgFilterId: 12, orgWriterId: 0, dstFilterId: 1, dstReaderId: 2 }
  - { action: configChannel, filterId: 1, params: { id: 2, enabled: true, opacity: 0 } }
  - action: createPath
    params: { id: 22, orgFilterId: 12, orgWriterId: 0, dstFilterId: 4, dstReaderId: 2 }
  - action: configChannel
    filterId: 4
    params: { id: 2, enabled: true, x: 0.5, y: 0, width: 0.5, height: 0.5 }

  # Source 3 feeds both mixers
  - { action: createFilter, params: { id: 13, type: testSource } }
  - { action: configure, filterId: 13, params: { pattern: blue } }
  - action: createPath
    params: { id: 13, orgFilterId: 13, orgWriterId: 0, dstFilterId: 1, dstReaderId: 3 }
  - { action: configChannel, filterId: 1, params: { id: 3, enabled: true, opacity: 0 } }
  - action: createPath
    params: { id: 23, orgFilterId: 13, orgWriterId: 0, dstFilterId: 4, dstReaderId: 3 }
  - action: configChannel
    filterId: 4
    params: { id: 3, enabled: true, x: 0, y: 0.5, width: 0.5, height: 0.5 }
