const FIRST_SIZE = 16 * 1024;
/** A larger store is not kept from one picture to the next. */
const LARGEST_KEPT = 1024 * 1024;

/** Joins the fragments of one picture's NAL units in memory that is used again, so a packet allocates nothing. */
export class FragmentStore {
  #bytes = Buffer.alloc(0);
  #start = 0;
  #end = 0;

  get isOpen(): boolean {
    return this.#end > this.#start;
  }

  /** Starts a unit with its header, in place of any that is unfinished. */
  open(header: number, headerSize: number): void {
    this.#end = this.#start;
    this.#reserve(headerSize);
    this.#end = this.#bytes.writeUIntBE(header, this.#end, headerSize);
  }

  /** Adds a fragment, without its first `skipped` bytes. */
  add(fragment: Buffer, skipped: number): void {
    if (fragment.length <= skipped) return;
    this.#reserve(fragment.length);
    // Copying a part would take a view of it, which costs more than moving the bytes afterwards.
    this.#bytes.set(fragment, this.#end);
    this.#bytes.copyWithin(this.#end, this.#end + skipped, this.#end + fragment.length);
    this.#end += fragment.length - skipped;
  }

  /** Closes the unit. The view holds until `clear`. */
  take(): Buffer {
    const unit = this.#bytes.subarray(this.#start, this.#end);
    this.#start = this.#end;
    return unit;
  }

  /** Forgets the units that were taken, and the unfinished one. */
  clear(): void {
    this.#start = this.#end = 0;
    if (this.#bytes.length > LARGEST_KEPT) this.#bytes = Buffer.alloc(0);
  }

  #reserve(length: number): void {
    if (this.#end + length <= this.#bytes.length) return;
    const unfinished = this.#bytes.subarray(this.#start, this.#end);
    this.#bytes = Buffer.allocUnsafeSlow(Math.max(FIRST_SIZE, 2 * (this.#end + length)));
    this.#start = 0;
    this.#end = unfinished.copy(this.#bytes);
  }
}
