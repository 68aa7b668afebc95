import { avImageCopyToBuffer } from 'node-av/lib';
import { SECOND } from '../../core/clock.js';
import { check } from '../libav.js';
import type { Packet } from '../packet.js';
import type { PixelFormat, Size } from '../video/format.js';
import { VideoFrame } from '../video/frame.js';
import { libavFormat } from '../video/libav-frame.js';

/** The pixel formats that the control protocol and the slot give numbers to, in their order. */
export const NUMBERED_FORMATS: readonly PixelFormat[] = ['RGB', 'BGRx', 'I420', 'Y42B', 'Y444', 'YUY2'];

const HEADER_BYTES = 24;
/** A 1080p picture in RGB. */
export const SLOT_CAPACITY = 1920 * 1080 * 3;
export const SLOT_BYTES = HEADER_BYTES + SLOT_CAPACITY;
const [FREE, FULL] = [0x30, 0x31];
const [H264, RAW] = [1, 4];

export interface FrameLabel extends Size {
  readonly sequence: number;
  /** Microseconds since 1970. */
  readonly time: number;
}

/** Memory that holds one frame for another process, laid out as docs/devices.md says. */
export class FrameSlot {
  readonly #bytes: Buffer;

  constructor(bytes: Buffer) {
    this.#bytes = bytes;
    bytes[0] = FREE;
  }

  get isFree(): boolean {
    return Atomics.load(this.#bytes, 0) === FREE;
  }

  /** Takes a picture in a numbered format, or H.264, of at most `SLOT_CAPACITY` bytes. */
  fill(content: VideoFrame | Packet, { sequence, width, height, time }: FrameLabel): void {
    const { buffer, byteOffset } = this.#bytes;
    const data = this.#bytes.subarray(HEADER_BYTES);
    const isRaw = content instanceof VideoFrame;
    const length = isRaw ? copyPicture(content, data) : content.data.copy(data);
    const format = isRaw ? NUMBERED_FORMATS.indexOf(content.format) + 1 : 0;
    new Uint16Array(buffer, byteOffset + 2, 5).set([sequence, format, isRaw ? RAW : H264, height, width]);
    new Uint32Array(buffer, byteOffset + 12, 3).set([time / SECOND, time % SECOND, length]);
    // An atomic store, so that no reader sees the flag before the frame.
    Atomics.store(this.#bytes, 0, FULL);
  }
}

function copyPicture({ memory: { planes }, format, width, height }: VideoFrame, to: Buffer): number {
  const [rows, strides] = [planes.map(({ data }) => data), planes.map(({ stride }) => stride)];
  const length = avImageCopyToBuffer(to, to.length, rows, strides, libavFormat(format), width, height, 1);
  return check(length, 'copy a picture to shared memory');
}
