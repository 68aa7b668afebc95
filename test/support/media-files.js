import {
  AV_CODEC_FLAG_GLOBAL_HEADER,
  AV_PIX_FMT_YUV420P,
  AV_PKT_DATA_DISPLAYMATRIX,
  AV_SAMPLE_FMT_FLTP,
  AVFMT_GLOBALHEADER,
} from 'node-av/constants';
import {
  avChannelLayoutDefault,
  Codec,
  CodecContext,
  FormatContext,
  Frame,
  Packet,
  Rational,
} from 'node-av/lib';
import { decoderFor } from '../../src/media/codec-caps.js';
import { Demuxer } from '../../src/media/containers/demuxer.js';
import { check } from '../../src/media/libav.js';
import { floatsOf, joined, sine } from './tones.js';

const DEFAULTS = {
  /** In seconds. */
  duration: 2,
  /** The streams, in order. */
  streams: ['video', 'audio'],
  /** Red, green and blue from 0 to 255. */
  color: [255, 0, 0],
  width: 160,
  height: 90,
  fps: 25,
  gop: 25,
  bFrames: 0,
  videoEncoder: 'libx264',
  /** Clockwise, in degrees. */
  rotation: 0,
  pixelAspect: [1, 1],
  /** Of a sine that peaks at 0.5, in Hz. */
  frequency: 440,
  sampleRate: 48_000,
  channels: 2,
  audioEncoder: 'aac',
  /** With this, the file is black and silent but for a 0.2 s flash and beep at 0.4 s past each multiple. */
  flashEvery: undefined,
};

/** Writes a small real file, in the container that its extension names, and returns its path. */
export async function makeMediaFile(path, options = {}) {
  const settings = { ...DEFAULTS, ...options };
  const output = new FormatContext();
  check(output.allocOutputContext2(null, null, path), 'choose a container');
  const tracks = [];
  for (const medium of settings.streams) {
    const track = medium === 'video' ? videoTrack(settings) : audioTrack(settings);
    if (output.oformat.flags & AVFMT_GLOBALHEADER) track.context.setFlags(AV_CODEC_FLAG_GLOBAL_HEADER);
    check(await track.context.open2(track.codec), `open the ${medium} encoder`);
    const stream = output.newStream(null);
    stream.codecpar.fromContext(track.context);
    stream.timeBase = track.context.timeBase;
    if (medium === 'video') describePicture(stream, settings);
    tracks.push({ ...track, stream });
  }
  check(await output.openOutput(), `create ${path}`);
  check(await output.writeHeader(null), 'write the header');

  const packet = new Packet();
  packet.alloc();
  for (const { context, frames, stream } of tracks) {
    const encode = async (frame) => {
      check(await context.sendFrame(frame), 'encode');
      frame?.free();
      while (context.receivePacketSync(packet) >= 0) {
        if (packet.duration === 0n) packet.duration = 1n;
        packet.rescaleTs(context.timeBase, stream.timeBase);
        packet.streamIndex = stream.index;
        check(await output.interleavedWriteFrame(packet), 'write a packet');
      }
    };
    for (const frame of frames()) await encode(frame);
    await encode(null);
    context.freeContext();
  }
  packet.free();
  check(await output.writeTrailer(), 'finish the file');
  await output.closeOutput();
  output.freeContext();
  return path;
}

function isOn({ flashEvery }, seconds) {
  if (flashEvery === undefined) return true;
  const phase = (seconds + 1e-9) % flashEvery;
  return phase >= 0.4 && phase < 0.6;
}

function encoder(name, fields) {
  const codec = Codec.findEncoderByName(name);
  const context = new CodecContext();
  context.allocContext3(codec);
  return { codec, context: Object.assign(context, { threadCount: 1 }, fields) };
}

function newFrame(fields, bytes) {
  const frame = new Frame();
  frame.alloc();
  Object.assign(frame, fields);
  check(frame.getBuffer(), 'allocate a frame');
  check(frame.fromBuffer(bytes), 'fill a frame');
  return frame;
}

/** By BT.601, which players assume for small pictures. */
function toYuv([red, green, blue]) {
  const luma = 0.299 * red + 0.587 * green + 0.114 * blue;
  return [16 + (luma * 219) / 255, 128 + (blue - luma) * 0.4957, 128 + (red - luma) * 0.6266].map(Math.round);
}

function videoTrack(settings) {
  const { width, height, fps, gop, bFrames, videoEncoder, pixelAspect, duration, flashEvery } = settings;
  const { codec, context } = encoder(videoEncoder, {
    width,
    height,
    pixelFormat: AV_PIX_FMT_YUV420P,
    timeBase: new Rational(1, fps),
    framerate: new Rational(fps, 1),
    sampleAspectRatio: new Rational(...pixelAspect),
    gopSize: gop,
    maxBFrames: bFrames,
  });
  if (videoEncoder.startsWith('libx26')) context.setOption('preset', 'ultrafast');
  if (videoEncoder === 'libx265') context.setOption('x265-params', 'log-level=none:pools=none');
  function* frames() {
    for (let index = 0; index < Math.round(duration * fps); index++) {
      const lit = flashEvery === undefined ? settings.color : [255, 255, 255];
      const [y, u, v] = toYuv(isOn(settings, index / fps) ? lit : [0, 0, 0]);
      const area = width * height;
      const planes = Buffer.concat([
        Buffer.alloc(area, y),
        Buffer.alloc(area / 4, u),
        Buffer.alloc(area / 4, v),
      ]);
      yield newFrame({ width, height, format: AV_PIX_FMT_YUV420P, pts: BigInt(index) }, planes);
    }
  }
  return { codec, context, frames };
}

function describePicture(stream, { rotation, pixelAspect }) {
  stream.sampleAspectRatio = new Rational(...pixelAspect);
  if (rotation === 0) return;
  const [cos, sin] = [Math.cos, Math.sin].map((of) => Math.round(of((rotation * Math.PI) / 180)) << 16);
  const matrix = Int32Array.of(cos, sin, 0, -sin, cos, 0, 0, 0, 1 << 30);
  stream.codecpar.addCodedSideData(AV_PKT_DATA_DISPLAYMATRIX, Buffer.from(matrix.buffer));
}

function audioTrack(settings) {
  const { sampleRate, channels, frequency, duration, audioEncoder } = settings;
  const layout = { sampleRate, channelLayout: avChannelLayoutDefault(channels) };
  const { codec, context } = encoder(audioEncoder, {
    ...layout,
    sampleFormat: AV_SAMPLE_FMT_FLTP,
    timeBase: new Rational(1, sampleRate),
    bitRate: 48_000n * BigInt(channels),
  });
  function* frames() {
    const total = Math.round(duration * sampleRate);
    for (let from = 0; from < total; from += context.frameSize) {
      const nbSamples = Math.min(context.frameSize, total - from);
      const plane = sine(frequency, nbSamples, { rate: sampleRate, from }).map((sample, at) =>
        isOn(settings, (from + at) / sampleRate) ? sample : 0,
      );
      const planes = Buffer.concat(Array(channels).fill(Buffer.from(plane.buffer)));
      yield newFrame({ ...layout, nbSamples, format: AV_SAMPLE_FMT_FLTP, pts: BigInt(from) }, planes);
    }
  }
  return { codec, context, frames };
}

/** Every frame of a file in decoding order, as the demuxer gives them. */
export async function demuxAll(path) {
  const demuxer = await Demuxer.openFile(path);
  const frames = [];
  for (let frame = await demuxer.read(); frame; frame = await demuxer.read()) frames.push(frame);
  await demuxer.close();
  return frames;
}

/**
 * Decodes one stream's `{caps, data, pts}`, and throws on a damaged one. Video gives `pictures`, each with its
 * `pts`, size and first `luma` value; audio gives the `samples` of its first channel.
 */
export async function decodeAll(frames) {
  const { codec, context } = decoderFor(frames[0].caps);
  context.threadCount = 1;
  check(await context.open2(codec), 'open the decoder');
  const [packet, frame] = [new Packet(), new Frame()];
  packet.alloc();
  frame.alloc();
  const pictures = [];
  const sound = [];
  for (const next of [...frames, undefined]) {
    if (next) Object.assign(packet, { data: next.data, pts: BigInt(next.pts) });
    check(await context.sendPacket(next ? packet : null), 'decode');
    while (context.receiveFrameSync(frame) >= 0) {
      const { width, height, nbSamples, data } = frame;
      if (width > 0) pictures.push({ pts: Number(frame.pts), width, height, luma: data[0][0] });
      else sound.push(floatsOf(data[0].subarray(0, nbSamples * 4)));
    }
  }
  packet.free();
  frame.free();
  context.freeContext();
  return { pictures, samples: joined(sound) };
}
