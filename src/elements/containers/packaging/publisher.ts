import { initSegment } from '../../../media/containers/cmaf.js';
import { sameFormat, type TrackFormat } from '../../../media/containers/cmaf-formats.js';
import type { MediaSegment } from '../../../media/containers/segmenter.js';
import { isMultivariantPlaylist } from '../../../protocols/hls/playlists.js';
import { FileNames } from './file-names.js';
import { Manifests, type PackagingSettings } from './manifests.js';
import { draftedName, OutputFolder, whyUnwritable } from './output-folder.js';
import { Presentation, type Run, type Span } from './presentation.js';

export interface PublisherOptions {
  readonly folder: string;
  readonly baseName: string;
  /** The UTC time of media time 0, in µs since 1970. */
  readonly utcStart: number;
  /** The end of the presentation before, which may be writing to the same files. */
  readonly startAfter: Promise<unknown>;
  /** The media time that the wall clock has reached, in µs. */
  now(): number;
  settings(): PackagingSettings;
  /** Hears once that writing fails, and then with undefined that it works again. */
  report(fault: Error | undefined): void;
}

/** How much may wait for a slow disk. */
const LARGEST_BACKLOG = 64 * 2 ** 20;

/**
 * Keeps a presentation's files in a folder. Calls return at once and are carried out in order, so a
 * manifest never names a file before that file is whole.
 */
export class Publisher {
  readonly #options: PublisherOptions;
  readonly #names: FileNames;
  readonly #folder: OutputFolder;
  readonly #presentation = new Presentation();
  readonly #manifests: Manifests;
  /** Each track's newest run, and how many formats the track has had. */
  readonly #tracks = new Map<number, { run: Run; formats: number }>();
  /** The initialization segments in use, kept to mend a folder that lost them. */
  readonly #inits = new Map<string, Buffer>();
  #published = new Map<string, string>();
  #publishedAt = 0;
  #work: Promise<unknown>;
  #tasks = 0;
  #backlog = 0;
  #fault: string | undefined;
  #folderIsSound = false;
  #leftOversRemoved = false;

  constructor(options: PublisherOptions) {
    this.#options = options;
    this.#names = new FileNames(options.baseName);
    this.#folder = new OutputFolder(options.folder);
    this.#manifests = new Manifests(this.#presentation, this.#names, options.utcStart);
    this.#work = options.startAfter;
    this.#enqueue(() => this.#prepareFolder());
  }

  /** Set while segments come faster than the disk takes them. A source that can wait should wait for it. */
  get congestion(): Promise<unknown> | undefined {
    return this.#backlog > LARGEST_BACKLOG / 8 ? this.#work : undefined;
  }

  /** Holds a new period back until this track starts a run, or `endRun` gives up on it. */
  expect(track: number): void {
    this.#enqueue(() => this.#presentation.expect(track));
  }

  startRun(track: number, format: TrackFormat, time: number): void {
    this.#enqueue(() => {
      const before = this.#tracks.get(track);
      const formats = (before?.formats ?? 0) + (before && sameFormat(before.run.format, format) ? 0 : 1);
      const run = { track, format, initFile: this.#names.init(track, format, formats) };
      this.#tracks.set(track, { run, formats });
      this.#inits.set(run.initFile, initSegment(format));
      this.#presentation.startRun(run, time);
      this.#folderIsSound = false;
    });
  }

  /** @param bitrate what to declare for the track, in bit/s, in place of its measured peak */
  addSegment(track: number, { data, ...span }: MediaSegment, bitrate: number | undefined): void {
    this.#enqueue(() => this.#presentation.setBitrate(track, bitrate));
    if (this.#backlog > LARGEST_BACKLOG) {
      this.#fail(new Error('the disk is too slow, so segments are dropped'));
      this.#enqueue(() => this.#presentation.add(track, span));
      return;
    }
    this.#backlog += data.length;
    this.#enqueueSegment(track, span, data);
  }

  endRun(track: number): void {
    this.#enqueue(() => this.#presentation.endRun(track));
  }

  /** Rewrites the manifests when no segment has done so lately, since they carry the time of day. */
  refresh(): void {
    const age = this.#options.now() - this.#publishedAt;
    if (this.#tasks === 0 && age > 2 * this.#options.settings().segmentDuration)
      this.#enqueue(() => this.#publish());
  }

  /** Marks the manifests as ended, and resolves when all is written. */
  finish(): Promise<unknown> {
    this.#enqueue(() => this.#publish(true));
    return this.#work;
  }

  #enqueueSegment(track: number, span: Span, data: Buffer): void {
    this.#enqueue(async () => {
      const name = await this.#writeSegment(track, span.start, data).catch((error: Error) =>
        this.#fail(error),
      );
      this.#backlog -= data.length;
      this.#presentation.add(track, span, name ? { name, bytes: data.length } : undefined);
      await this.#publish();
      if (name && this.#fault !== undefined && this.#backlog <= LARGEST_BACKLOG / 2) {
        this.#fault = undefined;
        this.#options.report(undefined);
      }
    });
  }

  #enqueue(task: () => void | Promise<void>): void {
    this.#tasks++;
    this.#work = this.#work
      .then(task)
      .catch((error: Error) => this.#fail(error))
      .finally(() => this.#tasks--);
  }

  #fail(cause: Error): undefined {
    this.#folderIsSound = false;
    const reason = whyUnwritable(cause);
    if (reason === this.#fault) return;
    this.#fault = reason;
    this.#options.report(
      new Error(`cannot write to ${JSON.stringify(this.#folder.path)}: ${reason}`, { cause }),
    );
  }

  async #writeSegment(track: number, start: number, data: Buffer): Promise<string | undefined> {
    const run = this.#tracks.get(track)?.run;
    if (!run) return undefined;
    if (this.#folderIsSound && !(await this.#folder.exists(run.initFile))) {
      this.#fail(new Error('the folder is gone, or its files are'));
    }
    await this.#prepareFolder();
    const { prefix, suffix } = this.#names.segment(track, run.format);
    const name = `${prefix}${start}${suffix}`;
    await this.#folder.write(name, data);
    return name;
  }

  /** Makes the folder and the presentation agree, at the start and after anything that may have parted them. */
  async #prepareFolder(): Promise<void> {
    if (this.#folderIsSound) return;
    const present = await this.#folder.open();
    if (!this.#leftOversRemoved) {
      for (const name of present) {
        if ((await this.#isLeftOver(name)) && present.delete(name)) await this.#folder.remove(name);
      }
      this.#leftOversRemoved = true;
    }
    this.#presentation.forgetMissing(present);
    for (const name of this.#published.keys()) if (!present.has(name)) this.#published.delete(name);
    for (const [name, content] of this.#inits)
      if (!present.has(name)) await this.#folder.write(name, content);
    this.#folderIsSound = true;
  }

  async #isLeftOver(name: string): Promise<boolean> {
    const drafted = draftedName(name);
    if (drafted !== undefined) return this.#names.isOwn(drafted);
    if (!this.#names.isMediaPlaylist(name)) return this.#names.isOwn(name);
    // `a_1.m3u8` may also be the multivariant playlist of a presentation called `a_1`.
    return !isMultivariantPlaylist(await this.#folder.read(name).catch(() => ''));
  }

  async #publish(ended = false): Promise<void> {
    const settings = this.#options.settings();
    const { depth, longest } = this.#manifests.window(settings);
    // RFC 8216 keeps a segment for its own length and that of the longest playlist, which is over the depth.
    this.#presentation.slide(depth, 3 * longest);
    this.#publishedAt = this.#options.now();
    const files = this.#manifests.write(settings, this.#publishedAt, ended);

    // Removal comes first, to make room on a full disk. What goes left the manifests long ago.
    const media = new Set(this.#presentation.files);
    for (const name of this.#inits.keys()) if (!media.has(name)) this.#inits.delete(name);
    await this.#folder.keepOnly(new Set([...media, ...files.keys(), ...this.#published.keys()]));
    if (files.size === 0) return;
    await this.#prepareFolder();
    for (const [name, text] of files)
      if (text !== this.#published.get(name)) await this.#folder.write(name, text);
    this.#published = files;
  }
}
