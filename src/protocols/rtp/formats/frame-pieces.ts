import { MAX_FRAME_SIZE, PIECE_COST } from '../payload-format.js';

/** The pieces of a frame that is being put together, up to the limit on a frame's size. */
export class FramePieces {
  #pieces: Buffer[] | undefined;
  #length = 0;

  /** The bytes so far. Absent while no frame is open. */
  get length(): number | undefined {
    return this.#pieces && this.#length;
  }

  /** Opens a frame, in place of any that is unfinished. */
  open(): void {
    this.#pieces = [];
    this.#length = 0;
  }

  add(piece: Buffer): void {
    if (!this.#pieces) return;
    this.#length += piece.length;
    if (this.#length + this.#pieces.push(piece) * PIECE_COST > MAX_FRAME_SIZE) this.drop();
  }

  drop(): void {
    this.#pieces = undefined;
  }

  /** Closes the frame. Returns nothing when none was open, or it grew too large. */
  take(): Buffer[] | undefined {
    const pieces = this.#pieces;
    this.drop();
    return pieces;
  }
}
