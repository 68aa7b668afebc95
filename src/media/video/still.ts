import type { MediaBuffer } from '../../core/buffer.js';
import { type Caps, Fraction } from '../../core/caps/index.js';
import { filterPicture } from '../effects/video-chain.js';
import { Packet } from '../packet.js';
import { VideoDecoder } from './decoder.js';
import { VideoEncoder } from './encoder.js';
import { ENCODER_CODECS, type EncoderSettings } from './encoder-codecs.js';
import { describeFormat } from './format.js';
import { VideoFrame } from './frame.js';
import { VideoScaler } from './scaler.js';

const JPEG: EncoderSettings = { codec: 'mjpeg', threads: 1, quality: { mode: 'qp', value: 4 } };

/** Runs `use` on the first of some buffers, and releases them all. */
export async function withFirst<B extends MediaBuffer, T>(
  buffers: B[],
  use: (first: B) => T,
): Promise<Awaited<T>> {
  try {
    if (!buffers[0]) throw new Error('the frame holds no whole picture');
    return await use(buffers[0]);
  } finally {
    for (const buffer of buffers) buffer.release();
  }
}

/** The pictures in a keyframe, which the caller owns. */
export async function decodeAlone(keyframe: Packet, caps: Caps): Promise<VideoFrame[]> {
  const decoder = await VideoDecoder.open(caps);
  try {
    const frames = await decoder.decode(keyframe);
    return frames.length > 0 ? frames : await decoder.drain();
  } finally {
    decoder.close();
  }
}

async function encode(frame: VideoFrame): Promise<Buffer> {
  const encoder = await VideoEncoder.open(JPEG, frame, new Fraction(1));
  try {
    return await withFirst(await encoder.encode(frame), ({ data }) => data);
  } finally {
    encoder.close();
  }
}

async function toJpeg(frame: VideoFrame, mostWidth: number): Promise<Buffer> {
  if (describeFormat(frame.format).alpha) {
    // A JPEG has no alpha, and without it a text is one plain colour.
    const onBlack = await filterPicture(frame, 'format=gbrap,premultiply=inplace=1', 'RGB');
    return withFirst([onBlack], (flat) => toJpeg(flat, mostWidth));
  }
  const shownWidth = frame.width * frame.pixelAspectRatio;
  const width = Math.max(2, Math.round(Math.min(mostWidth, shownWidth)));
  const height = Math.max(2, Math.round((frame.height * width) / shownWidth));
  const { colorimetry } = ENCODER_CODECS.mjpeg;
  const scaler = new VideoScaler();
  try {
    const scaled = await scaler.convert(frame, { format: 'I420', width, height, colorimetry });
    return await withFirst([scaled], encode);
  } finally {
    scaler.close();
  }
}

/** A raw frame or a keyframe as a JPEG with square pixels. The buffer is only borrowed. */
export async function stillOf(buffer: MediaBuffer, caps: Caps, mostWidth = 16_384): Promise<Buffer> {
  if (buffer instanceof VideoFrame) return toJpeg(buffer, mostWidth);
  if (!(buffer instanceof Packet)) throw new Error('it carries sound');
  return withFirst(await decodeAlone(buffer, caps), (frame) => toJpeg(frame, mostWidth));
}
