import type { BufferTiming } from '../../core/buffer.js';
import { Packet } from '../../media/packet.js';

/** Bytes with their place in a file. A muxer goes back with one to fill in its header. */
export class FilePiece extends Packet {
  readonly position: number;

  constructor(data: Uint8Array, position: number, timing: BufferTiming = {}) {
    super(data, timing);
    this.position = position;
  }

  protected override share(timing: BufferTiming): FilePiece {
    return new FilePiece(this.data, this.position, timing);
  }
}
