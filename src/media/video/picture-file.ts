import { asError } from '../../core/errors.js';
import { codecCaps } from '../codec-caps.js';
import { Packet } from '../packet.js';
import { readSmallFile } from '../small-file.js';
import { describeFormat, type Size } from './format.js';
import type { VideoFrame } from './frame.js';
import { VideoScaler } from './scaler.js';
import { decodeAlone, withFirst } from './still.js';

const MOST_MIB = 64;

/** The first bytes of a file for each decoder. No demuxer is used, since some open other files. */
const SIGNATURES = {
  png: /^\x89PNG/,
  mjpeg: /^\xff\xd8\xff/,
  webp: /^RIFF....WEBP/s,
  gif: /^GIF8/,
  bmp: /^BM/,
};

async function fitted(frame: VideoFrame, most: Size): Promise<VideoFrame> {
  const scale = Math.min(1, most.width / frame.width, most.height / frame.height);
  const side = (length: number): number => Math.max(1, Math.round(length * scale));
  const scaler = new VideoScaler('bicubic');
  try {
    return await scaler.convert(frame, {
      format: describeFormat(frame.format).alpha ? 'RGBA' : 'I420',
      width: side(frame.width),
      height: side(frame.height),
      pixelAspectRatio: frame.pixelAspectRatio,
    });
  } finally {
    scaler.close();
  }
}

/** The picture in a file, with its alpha, shrunk to fit in `most`. The caller owns it. */
export async function readPicture(file: string, most: Size): Promise<VideoFrame> {
  const bytes = await readSmallFile(file, MOST_MIB);
  const packet = new Packet(bytes);
  try {
    const [codec] =
      Object.entries(SIGNATURES).find(([, start]) => start.test(bytes.toString('latin1', 0, 12))) ?? [];
    if (!codec) throw new Error('it is not a PNG, JPEG, WebP, GIF or BMP picture');
    const frames = await decodeAlone(packet, codecCaps(codec));
    if (frames.length === 0) throw new Error('it is damaged, or larger than 35 megapixels');
    return await withFirst(frames, (frame) => fitted(frame, most));
  } catch (cause) {
    throw new Error(`${file}: ${asError(cause).message}`, { cause });
  } finally {
    packet.release();
  }
}
