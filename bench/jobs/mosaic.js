import { startCameras } from '../cameras.js';
import { turnAbout } from '../rounds.js';
import { startGstreamer, startMillrace } from '../servers.js';
import { watch } from '../viewer.js';

const [WIDTH, HEIGHT, FPS, KBITS] = [1920, 1080, 30, 4000];

const tile = (index) => ({ x: (index % 2) / 2, y: Math.floor(index / 2) / 2, width: 0.5, height: 0.5 });

/** Four cameras tiled into 1080p30, and x264 ultrafast, zerolatency, on one thread. */
const mosaic = {
  millrace(ports) {
    const [receiver, mixer, encoder, transmitter] = [1, 2, 3, 4];
    const event = (action, params, filterId) => ({ action, params, filterId });
    const path = (id, orgFilterId, orgWriterId, middle, dstFilterId, dstReaderId) =>
      event('createPath', {
        id,
        orgFilterId,
        orgWriterId,
        midFiltersIds: [middle],
        dstFilterId,
        dstReaderId,
      });
    return [
      ...['receiver', 'videoMixer', 'videoEncoder', 'transmitter'].map((type, index) =>
        event('createFilter', { id: index + 1, type }),
      ),
      event('configure', { width: WIDTH, height: HEIGHT, fps: FPS }, mixer),
      event('configure', { bitrate: KBITS, gop: FPS, preset: 'ultrafast', threads: 1 }, encoder),
      path(1, mixer, -1, encoder, transmitter, 1),
      event('addRTSPConnection', { id: 1, name: 'out', readers: [1] }, transmitter),
      ...ports.flatMap((port, index) => [
        event('addSession', { port, medium: 'video', codec: 'H264', timestampFreq: 90_000 }, receiver),
        event('createFilter', { id: 10 + index, type: 'videoDecoder' }),
        path(10 + index, receiver, port, 10 + index, mixer, index + 1),
        event('configChannel', { id: index + 1, enabled: true, ...tile(index) }, mixer),
      ]),
    ];
  },

  gstreamer(ports) {
    const pads = ports.map((_, index) => {
      const { x, y, width, height } = tile(index);
      const place = { xpos: x * WIDTH, ypos: y * HEIGHT, width: width * WIDTH, height: height * HEIGHT };
      return Object.entries(place).map(([name, value]) => `sink_${index}::${name}=${value}`);
    });
    const inputs = ports.map(
      (port, index) =>
        `udpsrc address=127.0.0.1 port=${port} buffer-size=2000000 ` +
        'caps="application/x-rtp,media=video,encoding-name=H264,clock-rate=90000" ' +
        `! rtpjitterbuffer latency=50 ! rtph264depay ! avdec_h264 max-threads=1 ! queue ! mix.sink_${index}`,
    );
    return (
      `compositor name=mix background=black ${pads.flat().join(' ')} ` +
      `! video/x-raw,format=I420,width=${WIDTH},height=${HEIGHT},framerate=${FPS}/1 ! queue ` +
      `! x264enc speed-preset=ultrafast tune=zerolatency threads=1 bitrate=${KBITS} key-int-max=${FPS} ` +
      `! rtph264pay name=pay0 pt=96 config-interval=-1 ${inputs.join(' ')}`
    );
  },
};

export default async function run({ seconds, rounds }) {
  const ports = (await startCameras(4)).map(({ port }) => port);
  const { ours, peer } = await turnAbout(rounds, {
    ours: async () => watch(await startMillrace(mosaic.millrace(ports)), seconds),
    peer: async () => watch(await startGstreamer(mosaic.gstreamer(ports)), seconds),
  });
  for (const { fps, kbits } of [ours, peer]) {
    if (Math.abs(fps / FPS - 1) > 0.02 || Math.abs(kbits / KBITS - 1) > 0.15)
      throw new Error(`a side delivered ${fps} fps at ${kbits} kbit/s`);
  }
  return [
    { measure: 'CPU', unit: 'cores', millrace: ours.cores, peer: peer.cores, atMost: 0.8 },
    { measure: 'memory', unit: 'MB', millrace: ours.memory, peer: peer.memory, atMost: 1 },
  ];
}
