# Three people, each of whom hears the other two. They send Opus over RTP to ports 5002, 5004 and 5006, and
# listen at rtsp://127.0.0.1:8554/ear1 to …/ear3.
version: 1
events:
  # In and out
  - { action: createFilter, params: { id: 1, type: receiver } }
  - { action: createFilter, params: { id: 2, type: transmitter } }

  # The voice and the ear of person 1
  - { action: addSession, filterId: 1, params: { port: 5002, codec: opus } }
  - { action: createFilter, params: { id: 11, type: audioDecoder } }
  - { action: createPath, params: { id: 11, orgFilterId: 1, orgWriterId: 5002, dstFilterId: 11 } }
  - { action: createFilter, params: { id: 21, type: audioMixer } }
  - { action: createFilter, params: { id: 31, type: audioEncoder } }
  - { action: configure, filterId: 31, params: { codec: opus, bitrate: 48000 } }
  - action: createPath
    params: { id: 21, orgFilterId: 21, midFiltersIds: [31], dstFilterId: 2, dstReaderId: 1 }
  - { action: addRTSPConnection, filterId: 2, params: { id: 1, name: ear1, readers: [1] } }

  # The voice and the ear of person 2
  - { action: addSession, filterId: 1, params: { port: 5004, codec: opus } }
  - { action: createFilter, params: { id: 12, type: audioDecoder } }
  - { action: createPath, params: { id: 12, orgFilterId: 1, orgWriterId: 5004, dstFilterId: 12 } }
  - { action: createFilter, params: { id: 22, type: audioMixer } }
  - { action: createFilter, params: { id: 32, type: audioEncoder } }
  - { action: configure, filterId: 32, params: { codec: opus, bitrate: 48000 } }
  - action: createPath
    params: { id: 22, orgFilterId: 22, midFiltersIds: [32], dstFilterId: 2, dstReaderId: 2 }
  - { action: addRTSPConnection, filterId: 2, params: { id: 2, name: ear2, readers: [2] } }

  # The voice and the ear of person 3
  - { action: addSession, filterId: 1, params: { port: 5006, codec: opus } }
  - { action: createFilter, params: { id: 13, type: audioDecoder } }
  - { action: createPath, params: { id: 13, orgFilterId: 1, orgWriterId: 5006, dstFilterId: 13 } }
  - { action: createFilter, params: { id: 23, type: audioMixer } }
  - { action: createFilter, params: { id: 33, type: audioEncoder } }
  - { action: configure, filterId: 33, params: { codec: opus, bitrate: 48000 } }
  - action: createPath
    params: { id: 23, orgFilterId: 23, midFiltersIds: [33], dstFilterId: 2, dstReaderId: 3 }
  - { action: addRTSPConnection, filterId: 2, params: { id: 3, name: ear3, readers: [3] } }

  # Each voice goes to the mixers of the others
  - { action: createPath, params: { id: 112, orgFilterId: 11, dstFilterId: 22, dstReaderId: 1 } }
  - { action: createPath, params: { id: 113, orgFilterId: 11, dstFilterId: 23, dstReaderId: 1 } }
  - { action: createPath, params: { id: 121, orgFilterId: 12, dstFilterId: 21, dstReaderId: 2 } }
  - { action: createPath, params: { id: 123, orgFilterId: 12, dstFilterId: 23, dstReaderId: 2 } }
  - { action: createPath, params: { id: 131, orgFilterId: 13, dstFilterId: 21, dstReaderId: 3 } }
  - { action: createPath, params: { id: 132, orgFilterId: 13, dstFilterId: 22, dstReaderId: 3 } }
