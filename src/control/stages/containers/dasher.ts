import { access, constants, mkdir, rmdir } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { z } from 'zod';
import type { SinkPad } from '../../../core/pads/sink-pad.js';
import { quote } from '../../../core/schema-errors.js';
import { DashSink, type DashSinkPad } from '../../../elements/containers/index.js';
import { FileNames } from '../../../elements/containers/packaging/file-names.js';
import { whyUnwritable } from '../../../elements/containers/packaging/output-folder.js';
import { CMAF_CAPS } from '../../../media/containers/cmaf-formats.js';
import type { Change } from '../../change.js';
import { type Publication, type SavedAction, Stage } from '../../stage.js';
import type { StageContext } from '../../stage-context.js';
import { type ActionHandlers, declareStage, type ParamsOf } from '../../stage-declaration.js';

const MOST_READERS = 64;
const sink = DashSink.declaration.properties;
const readerId = z.int().min(0).describe('A reader');

/** The element's rule for a setting, where leaving it out keeps its value. */
function kept<T extends z.ZodType>(schema: z.ZodDefault<T>): z.ZodOptional<T> {
  return schema
    .unwrap()
    .optional()
    .describe(schema.description ?? '');
}

const declaration = declareStage({
  type: 'dasher',
  description: 'Writes live DASH and HLS, with one representation for each reader',
  readers: { caps: CMAF_CAPS.toString(), max: MOST_READERS },
  actions: {
    configure: {
      description: 'Says where to write, and how. A new `folder` or `baseName` ends the old presentation.',
      params: z.object({
        folder: z.string().min(1).max(4096).optional().describe('In the media root. It is created.'),
        baseName: kept(sink.baseName),
        segDurInSec: kept(sink.segmentDuration),
        maxSeg: kept(sink.maxSegments),
        minBuffTime: kept(sink.minBufferTime),
        hls: kept(sink.hls),
        user: z
          .string()
          .max(200)
          .regex(/^[^:]*$/, 'must have no colon')
          .optional()
          .describe('With `password`, what viewers must give over HTTP. Both empty: anybody may watch'),
        password: z.string().max(200).optional().describe('Goes with `user`'),
      }),
    },
    addSegmenter: {
      description: 'Announces a reader. A path does that by itself.',
      params: z.object({ id: readerId }),
    },
    setBitrate: {
      description: "Sets a representation's bandwidth in the manifests, which is otherwise measured",
      params: z.object({ id: readerId, bitrate: z.uint32().positive().describe('In bit/s') }),
    },
  },
});

export class DasherStage extends Stage {
  static override readonly stageDeclaration = declaration;
  readonly #sink = new DashSink({ name: 'packager' });
  /** As the sink has them, or will once the change under way is made. */
  readonly #settings = { ...this.#sink.properties };
  /** The folder as the command spelt it. */
  readonly #given = { folder: '' };
  readonly #login = { user: '', password: '' };
  /** The readers that commands have named, with or without a path. */
  readonly #segmenters = new Map<number, { readonly bitrate?: number }>();

  readonly actions: ActionHandlers<typeof declaration> = {
    configure: (params, change) => this.#configure(params, change),
    addSegmenter: ({ id }, change) => this.#announce(id, this.#segmenters.get(id) ?? {}, change),
    setBitrate: ({ id, bitrate }, change) => {
      this.#announce(id, { bitrate }, change);
      change.onSwap(() => this.#setSegmenter(id, { bitrate }));
    },
  };

  constructor(id: number, context: StageContext) {
    super(id, context);
    this.add(this.#sink);
  }

  describe(): Record<string, unknown> {
    const { baseName, segmentDuration, maxSegments, minBufferTime, hls } = this.#settings;
    const { folder } = this.#given;
    return {
      folder,
      baseName,
      mpdURI: folder && join(folder, `${baseName}.mpd`),
      segDurInSec: segmentDuration,
      maxSegments,
      minBufferTime,
      hls,
      ...(this.#login.user && { protected: true }),
      readers: [...new Set([...this.readerIds, ...this.#segmenters.keys()])].sort(
        (one, other) => one - other,
      ),
    };
  }

  save(): SavedAction[] {
    const { baseName, segmentDuration, maxSegments, minBufferTime, hls } = this.#settings;
    const params = {
      folder: this.#given.folder || undefined,
      baseName,
      segDurInSec: segmentDuration,
      maxSeg: maxSegments,
      minBuffTime: minBufferTime,
      hls,
      ...(this.#login.user && this.#login),
    };
    const segmenters = [...this.#segmenters].map(([id, { bitrate }]) => ({
      action: bitrate === undefined ? 'addSegmenter' : 'setBitrate',
      params: { id, bitrate },
    }));
    return [{ action: 'configure', params }, ...segmenters];
  }

  override publication(): Publication | undefined {
    const { folder, baseName } = this.#settings;
    const login = this.#login.user ? this.#login : undefined;
    return folder === undefined ? undefined : { id: this.id, folder, baseName, login };
  }

  override checkpoint(): () => void {
    const segmenters = new Map(this.#segmenters);
    return () => {
      for (const [id, segmenter] of segmenters) this.#setSegmenter(id, segmenter);
    };
  }

  protected override createReader(id: number): SinkPad {
    return this.#sink.requestPad(`sink_${id}`).set({ bitrate: this.#segmenters.get(id)?.bitrate });
  }

  protected override destroyReader(id: number, pad: SinkPad): void {
    this.#segmenters.delete(id);
    this.#sink.releasePad(pad);
  }

  #setSegmenter(id: number, segmenter: { readonly bitrate?: number }): void {
    this.#segmenters.set(id, segmenter);
    (this.#sink.findPad(`sink_${id}`) as DashSinkPad | undefined)?.set({ bitrate: segmenter.bitrate });
  }

  async #configure(params: ParamsOf<typeof declaration, 'configure'>, change: Change): Promise<void> {
    const folder = params.folder === undefined ? undefined : this.context.mediaRoot.resolve(params.folder);
    change.assign(this.#given, { folder: params.folder });
    const { user, password } = change.assign(this.#login, { user: params.user, password: params.password });
    if (!user !== !password) throw new Error('give both "user" and "password", or make both empty');
    const settings = change.assign(this.#settings, {
      folder,
      baseName: params.baseName,
      segmentDuration: params.segDurInSec,
      maxSegments: params.maxSeg,
      minBufferTime: params.minBuffTime,
      hls: params.hls,
    });
    this.#refuseSharedFiles();
    if (folder !== undefined) {
      await createFolder(folder, change).catch((cause) => {
        throw new Error(`cannot write to the folder ${quote(params.folder)}: ${whyUnwritable(cause)}`);
      });
    }
    change.onSwap(() => this.#sink.set(settings));
  }

  #refuseSharedFiles(): void {
    const own = this.publication();
    for (const other of this.parent?.children ?? []) {
      if (!own || other === this || !(other instanceof DasherStage) || other.retiring) continue;
      const theirs = other.publication();
      if (
        theirs?.folder === own.folder &&
        new FileNames(theirs.baseName).clashesWith(new FileNames(own.baseName))
      ) {
        throw new Error(
          `${other.label} already writes ${quote(theirs.baseName)} there; give another folder or baseName`,
        );
      }
    }
  }

  #announce(id: number, segmenter: { readonly bitrate?: number }, change: Change): void {
    change.put(this.#segmenters, id, segmenter);
    if (this.#segmenters.size > MOST_READERS) throw new Error(`it takes at most ${MOST_READERS} readers`);
  }
}

async function createFolder(folder: string, change: Change): Promise<void> {
  const outermost = await mkdir(folder, { recursive: true });
  change.onRollback(async () => {
    for (let made = folder; outermost && made.startsWith(outermost); made = dirname(made)) await rmdir(made);
  });
  await access(folder, constants.W_OK);
}
