# One source in three sizes, as adaptive DASH and HLS: http://127.0.0.1:8080/streams/2/live.mpd and ….m3u8.
version: 1
events:
  # The source, the packager and the sound
  - { action: createFilter, params: { id: 1, type: testSource } }
  - { action: configure, filterId: 1, params: { pattern: ball, width: 1280, height: 720, frequency: 440 } }
  - { action: createFilter, params: { id: 2, type: dasher } }
  - { action: configure, filterId: 2, params: { folder: ladder, baseName: live, segDurInSec: 2 } }
  - { action: createFilter, params: { id: 3, type: audioEncoder } }
  - { action: configure, filterId: 3, params: { codec: aac, bitrate: 96000 } }
  - action: createPath
    params: { id: 1, orgFilterId: 1, orgWriterId: 1, midFiltersIds: [3], dstFilterId: 2, dstReaderId: 4 }

  # 720p
  - { action: createFilter, params: { id: 11, type: videoResampler } }
  - { action: configure, filterId: 11, params: { width: 1280, height: 720 } }
  - { action: createFilter, params: { id: 21, type: videoEncoder } }
  - { action: configure, filterId: 21, params: { bitrate: 2500, gop: 50 } }
  - action: createPath
    params:
      { id: 11, orgFilterId: 1, orgWriterId: 0, midFiltersIds: [11, 21], dstFilterId: 2, dstReaderId: 1 }

  # 360p
  - { action: createFilter, params: { id: 12, type: videoResampler } }
  - { action: configure, filterId: 12, params: { width: 640, height: 360 } }
  - { action: createFilter, params: { id: 22, type: videoEncoder } }
  - { action: configure, filterId: 22, params: { bitrate: 800, gop: 50 } }
  - action: createPath
    params:
      { id: 12, orgFilterId: 1, orgWriterId: 0, midFiltersIds: [12, 22], dstFilterId: 2, dstReaderId: 2 }

  # 180p
  - { action: createFilter, params: { id: 13, type: videoResampler } }
  - { action: configure, filterId: 13, params: { width: 320, height: 180 } }
  - { action: createFilter, params: { id: 23, type: videoEncoder } }
  - { action: configure, filterId: 23, params: { bitrate: 250, gop: 50 } }
  - action: createPath
    params:
      { id: 13, orgFilterId: 1, orgWriterId: 0, midFiltersIds: [13, 23], dstFilterId: 2, dstReaderId: 3 }
