/** Reads a bitstream, most significant bit first. It throws `<what> is cut short` at the end. */
export class BitReader {
  readonly #data: Uint8Array;
  readonly #what: string;
  #position = 0;

  constructor(data: Uint8Array, what: string) {
    this.#data = data;
    this.#what = what;
  }

  get remaining(): number {
    return this.#data.length * 8 - this.#position;
  }

  /** An unsigned number of up to 53 bits. */
  bits(count: number): number {
    if (count > this.remaining) throw new Error(`${this.#what} is cut short`);
    let value = 0;
    for (const end = this.#position + count; this.#position < end; this.#position++) {
      value = value * 2 + (((this.#data[this.#position >> 3] ?? 0) >> (7 - (this.#position & 7))) & 1);
    }
    return value;
  }

  flag(): boolean {
    return this.bits(1) === 1;
  }

  /** An unsigned Exp-Golomb number. */
  ue(): number {
    let zeros = 0;
    while (!this.flag()) {
      if (++zeros > 32) throw new Error(`${this.#what} holds a number of more than 32 bits`);
    }
    return 2 ** zeros - 1 + this.bits(zeros);
  }

  /** A signed Exp-Golomb number. */
  se(): number {
    const code = this.ue();
    return code % 2 === 1 ? (code + 1) / 2 : -code / 2;
  }
}
