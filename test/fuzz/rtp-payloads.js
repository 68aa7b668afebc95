import { parseLaunch } from '../../dist/index.js';
import { PAYLOAD_FORMATS } from '../../dist/protocols/rtp/formats/index.js';
import { parseRtp } from '../../dist/protocols/rtp/packet.js';
import { PacketTrain } from '../../dist/protocols/rtp/packet-train.js';
import { INTERLEAVED_HEADER_SIZE } from '../../dist/protocols/rtsp/interleaved.js';

const PICTURES = 'videotestsrc num-buffers=3 ! video/x-raw,format=I420,width=160,height=96';
const SOUND = 'audiotestsrc num-buffers=5 ! audio/x-raw,rate=48000,channels=2';
const ENCODERS = {
  h264: `${PICTURES} ! x264enc`,
  hevc: `${PICTURES} ! x265enc speed-preset=ultrafast`,
  vp8: `${PICTURES} ! vp8enc`,
  mjpeg: `${PICTURES} ! jpegenc`,
  mpegts: `${PICTURES} ! x264enc ! livetsmux name=mux ${SOUND} ! avenc_aac ! mux. mux.`,
  aac: `${SOUND} ! avenc_aac`,
  mp3: `${SOUND} ! lamemp3enc`,
};

/** Real frames of a codec. Formats that do not look inside their frames get Opus. */
export async function framesOf(codec) {
  const pipeline = parseLaunch(`${ENCODERS[codec] ?? `${SOUND} ! opusenc`} ! appsink name=out sync=false`);
  const frames = [];
  const read = async () => {
    for await (const { buffer } of pipeline.findByName('out')) frames.push(Buffer.from(buffer.data));
  };
  await Promise.all([pipeline.run(), read()]);
  return frames;
}

async function seedOf(format, index) {
  const stream = {
    codec: format.codec,
    sampleRate: 48_000,
    channels: 2,
    config: Buffer.of(0x11, 0x90),
    width: 160,
    height: 96,
  };
  const packetizer = format.packetizer(stream);
  const packets = [];
  for (const [count, frame] of (await framesOf(format.codec)).entries()) {
    const header = {
      payloadType: 96,
      ssrc: 1,
      sequence: packets.length,
      timestamp: 3000 * count,
      channel: 0,
    };
    const { data, ends } = new PacketTrain(header, (writer) => packetizer.packetize(frame, writer));
    packets.push(...ends.map((end, at) => data.subarray((ends[at - 1] ?? 0) + INTERLEAVED_HEADER_SIZE, end)));
  }
  return { media: packetizer.media, seed: [Buffer.of(index), ...packets] };
}

/** An input's first byte chooses the payload format, and its other pieces are RTP packets. */
export async function rtpPayloads() {
  const streams = await Promise.all(PAYLOAD_FORMATS.map(seedOf));
  function run([[choice = 0], ...datagrams]) {
    const index = choice % streams.length;
    const frames = [];
    const depacketizer = PAYLOAD_FORMATS[index].depacketizer(streams[index].media, (frame) =>
      frames.push(frame),
    );
    for (const packet of datagrams.map(parseRtp)) {
      if (packet) depacketizer.push(packet);
      else depacketizer.lose();
    }
    // A relay cuts up again whatever came in.
    for (const { stream, data } of frames)
      PAYLOAD_FORMATS[index].packetizer(stream).packetize(data, { add() {}, advance() {} });
    return `${index} ${frames.length} ${frames[0]?.keyframe} ${frames[0]?.stream.width > 160}`;
  }
  return { seeds: streams.map(({ seed }) => seed), run, neverThrows: true };
}
