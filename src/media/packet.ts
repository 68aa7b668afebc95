import { type BufferTiming, MediaBuffer } from '../core/buffer.js';

/** Bytes: one compressed picture, one compressed audio frame, or a piece of a byte stream. */
export class Packet extends MediaBuffer {
  /** JavaScript memory, so it stays valid after the release. */
  readonly data: Buffer;

  constructor(data: Uint8Array, timing: BufferTiming = {}) {
    super(timing);
    this.data = Buffer.isBuffer(data) ? data : Buffer.from(data.buffer, data.byteOffset, data.byteLength);
  }

  get byteLength(): number {
    return this.data.byteLength;
  }

  protected share(timing: BufferTiming): Packet {
    return new Packet(this.data, timing);
  }
}
