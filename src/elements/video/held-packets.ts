import type { Packet } from '../../media/packet.js';

/** These bound the memory of a sleeping decoder, and the time that it takes to wake. */
const MAX_PACKETS = 120;
const MAX_BYTES = 16 * 1024 * 1024;

/** The compressed frames that a sleeping decoder needs to make its present picture, oldest first. */
export class HeldPackets {
  /** Frames before these were never decoded, so the decoder must forget those that it has seen. */
  followsGap = false;
  readonly #packets: Packet[] = [];
  #bytes = 0;

  get isEmpty(): boolean {
    return this.#packets.length === 0;
  }

  get isOverfull(): boolean {
    return this.#packets.length > MAX_PACKETS || this.#bytes > MAX_BYTES;
  }

  add(packet: Packet): void {
    this.#packets.push(packet.retain());
    this.#bytes += packet.byteLength;
  }

  /** The caller must release it. */
  take(): Packet | undefined {
    const packet = this.#packets.shift();
    this.#bytes -= packet?.byteLength ?? 0;
    return packet;
  }

  /** Lets go of all before the last keyframe whose time has come. Streams can arrive ahead of their time. */
  trim(isDue: (packet: Packet) => boolean): void {
    this.#drop(this.#packets.findLastIndex((packet) => !packet.delta && isDue(packet)));
  }

  clear(): void {
    this.#drop(this.#packets.length);
  }

  #drop(count: number): void {
    for (let dropped = 0; dropped < count; dropped++) this.take()?.release();
    if (count > 0) this.followsGap = true;
  }
}
