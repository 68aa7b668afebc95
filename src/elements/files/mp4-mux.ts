import { z } from 'zod';
import { MILLISECOND } from '../../core/clock.js';
import { declareElement, type PropertiesOf } from '../../core/declaration.js';
import type { Flow, FlowReturn } from '../../core/flow.js';
import { CONTAINERS } from '../../media/containers/container-formats.js';
import { Packet } from '../../media/packet.js';
import { FastStart } from './fast-start.js';
import type { FilePiece } from './file-piece.js';
import { type ContainerChoice, MuxBase } from './mux-base.js';
import { muxPads } from './mux-pad.js';

const mp4 = declareElement({
  name: 'mp4mux',
  category: 'Codec/Muxer',
  description: 'Writes MP4',
  differences: 'Where the output cannot be gone back into, such as a pipe or `appsink`, it writes fragments.',
  pads: muxPads('mp4', 'video/quicktime, variant=iso'),
  ignoredProperties: ['streamable', 'presentationTime', 'movieTimescale', 'trakTimescale', 'latency'],
  properties: {
    faststart: z
      .boolean()
      .default(false)
      .describe(
        'Put the index first. The file is gathered in the temporary folder, and comes out at the end',
      ),
    fragmentDuration: z
      .int()
      .min(0)
      .max(2_000_000)
      .default(0)
      .describe('Above 0, write fragments of at most this many milliseconds, which survive a crash'),
  },
});

abstract class IsoMux extends MuxBase<PropertiesOf<typeof mp4>> {
  protected abstract readonly format: 'mp4' | 'mov';
  #fastStart: FastStart | undefined;

  protected container(seekable: boolean): ContainerChoice {
    const { format } = this;
    const { faststart, fragmentDuration } = this.properties;
    if (fragmentDuration === 0 && (seekable || faststart)) {
      if (faststart) this.#fastStart = new FastStart();
      return { format, seekable: true };
    }
    const frag_duration = (fragmentDuration || 1000) * MILLISECOND;
    return { format, options: { ...CONTAINERS['fragmented-mp4'].options, frag_duration } };
  }

  protected override pushPieces(pieces: readonly FilePiece[], isLast: boolean): Flow {
    return this.#fastStart ? this.#gather(this.#fastStart, pieces, isLast) : super.pushPieces(pieces, isLast);
  }

  protected override async forgetOutput(): Promise<void> {
    const fastStart = this.#fastStart;
    this.#fastStart = undefined;
    await super.forgetOutput();
    await fastStart?.close();
  }

  async #gather(fastStart: FastStart, pieces: readonly FilePiece[], isLast: boolean): Promise<FlowReturn> {
    for (const piece of pieces) piece.release();
    await Promise.all(pieces.map(({ data, position }) => fastStart.write(data, position)));
    if (!isLast) return 'ok';
    for await (const block of fastStart.blocks()) {
      const flow = await this.src.push(new Packet(block));
      if (flow !== 'ok') return flow;
    }
    return super.pushPieces([], true);
  }
}

export class Mp4Mux extends IsoMux {
  static override readonly declaration = mp4;
  protected readonly format = 'mp4';
}

export class QtMux extends IsoMux {
  static override readonly declaration = declareElement({
    ...mp4,
    name: 'qtmux',
    description: 'Writes QuickTime',
    pads: muxPads('mov', 'video/quicktime, variant=apple'),
  });

  protected readonly format = 'mov';
}
