import { z } from 'zod';
import type { Caps } from '../../../core/caps/index.js';
import { type Cancel, MILLISECOND } from '../../../core/clock.js';
import type { SrcPad } from '../../../core/pads/src-pad.js';
import { networkAddress } from '../../../elements/containers/addresses/open-feed.js';
import { type DemuxedStream, DemuxSource } from '../../../elements/containers/index.js';
import { COMPRESSED_AUDIO_CAPS, COMPRESSED_VIDEO_CAPS, codecNameOf } from '../../../media/codec-caps.js';
import { Demuxer } from '../../../media/containers/demuxer.js';
import { pathOf } from '../../../media/containers/open-input.js';
import { safeAddress } from '../../../protocols/address.js';
import type { Change } from '../../change.js';
import { type SavedAction, Stage } from '../../stage.js';
import type { StageContext } from '../../stage-context.js';
import { type ActionHandlers, declareStage } from '../../stage-declaration.js';

const declaration = declareStage({
  type: 'demuxer',
  description:
    'Plays a file in real time, from when its first path is made, or a network address. A writer is a stream ' +
    'index of the file. For an address, video is writer 0 and audio writer 1.',
  writers: { caps: COMPRESSED_VIDEO_CAPS.append(COMPRESSED_AUDIO_CAPS).toString(), max: 1000 },
  actions: {
    configure: {
      description: 'Opens a file or an address, or switches to another while the paths stay',
      params: z.object({
        uri: z
          .string()
          .min(1)
          .max(4096)
          .optional()
          .describe('A file in the media root, or an rtsp, rtmp(s), srt, udp or http(s) address, HLS too'),
        loop: z.boolean().optional().describe('Start again at the end'),
      }),
    },
  },
});

/** The protocol's number for a codec is its place here, by libav's names. */
const CODEC_NUMBERS = {
  video: [/^h264$/, /^hevc$/, /^vp8$/, /^mjpeg$/, /^rawvideo$/],
  audio: [/^pcm_alaw$/, /^pcm_mulaw$/, /^opus$/, /^pcm_/, /^aac$/, /^mp3$/],
};

/** Time for a client to make its other paths, so that none misses the file's first keyframe. */
const START_DELAY = 150 * MILLISECOND;

export class DemuxerStage extends Stage {
  static override readonly stageDeclaration = declaration;
  readonly #settings = { uri: '', loop: false };
  readonly #source = new DemuxSource({ name: 'file', isLive: true, eosAtEnd: false });
  /** The streams of a file that a change has opened and not yet switched to. */
  #coming: DemuxedStream[] | undefined;
  #cancelStart: Cancel | undefined;

  readonly actions: ActionHandlers<typeof declaration> = {
    configure: async ({ uri, loop }, change) => {
      if (uri !== undefined) await this.#open(uri, change);
      change.assign(this.#settings, { uri, loop });
      if (loop !== undefined) change.onSwap(() => this.#source.set({ loop }));
    },
  };

  constructor(id: number, context: StageContext) {
    super(id, context);
    // A path that does not take a new file's codec reports that by itself, and the others play.
    this.#source.on('pad-added', (pad) =>
      (pad as SrcPad).linkUnchecked(this.writerPad(Number(pad.name.slice('src_'.length)))),
    );
    this.#source.stateLocked = true;
    this.add(this.#source);
  }

  describe(): Record<string, unknown> {
    const { uri, loop } = this.#settings;
    const { connected, atEnd } = this.#source;
    return {
      uri: safeAddress(uri),
      loop,
      connected,
      ended: atEnd,
      streams: this.#streams.map(describeStream),
    };
  }

  save(): SavedAction[] {
    const { uri, loop } = this.#settings;
    return [{ action: 'configure', params: { uri: uri || undefined, loop } }];
  }

  override writerIds(): number[] {
    const ids = this.#streams.map(({ number }) => number);
    return ids.length === 0 && this.#isAddress ? [0, 1] : ids;
  }

  override writerCaps(id: number): Caps {
    const streams = this.#streams;
    const stream = streams.find(({ number }) => number === id);
    // What an address holds can change with each connection.
    if (!stream && this.#isAddress) return id % 2 === 0 ? COMPRESSED_VIDEO_CAPS : COMPRESSED_AUDIO_CAPS;
    if (stream || streams.length === 0) return stream?.caps ?? super.writerCaps(id);
    const known = streams.map(({ number, medium }) => `${number} (${medium})`).join(', ');
    throw new Error(`${this.label} has no writer ${id}; the streams of its file are ${known}`);
  }

  override writerConnected(): void {
    this.#cancelStart ??= this.clock.schedule(this.clock.now() + START_DELAY, () => {
      this.#source.stateLocked = false;
      // A failure is on the bus already.
      this.#source.syncStateWithParent().catch(() => {});
    });
  }

  protected override async onStart(): Promise<void> {
    await this.#source.setState('paused');
  }

  protected override async onStop(): Promise<void> {
    this.#cancelStart?.();
    await this.#source.setState('null');
  }

  get #streams(): DemuxedStream[] {
    return this.#coming ?? this.#source.streams;
  }

  get #isAddress(): boolean {
    return networkAddress(this.#settings.uri) !== undefined;
  }

  /** An address connects after the reply, so that one which stalls holds up no command. */
  async #open(uri: string, change: Change): Promise<void> {
    const address = networkAddress(uri);
    const location = address ?? this.context.mediaRoot.resolve(pathOf(uri));
    const demuxer = address ? undefined : await Demuxer.openFile(location);
    const before = this.#coming;
    this.#coming = demuxer?.streams.map(({ index, medium, caps }) => ({ number: index, medium, caps })) ?? [];
    change.onRollback(() => {
      this.#coming = before;
      return demuxer?.close();
    });
    change.onSwap(() => {
      this.#coming = undefined;
      const closed = this.#source.switchTo(location, demuxer);
      change.onRelease(() => closed);
    });
  }
}

function describeStream({ number, medium, caps }: DemuxedStream): Record<string, unknown> {
  const codecName = codecNameOf(caps) ?? '';
  const codec = CODEC_NUMBERS[medium].findIndex((pattern) => pattern.test(codecName));
  const field = (name: string): number | undefined => caps.structures[0]?.getInt(name);
  return medium === 'video'
    ? { wId: number, type: 1, codec, codecName, width: field('width'), height: field('height') }
    : { wId: number, type: 0, codec, codecName, sampleRate: field('rate'), channels: field('channels') };
}
