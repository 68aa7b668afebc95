import { stillOf } from '../../media/video/still.js';
import { Refusal } from '../failure.js';
import { ONLY_PORT, type Stage } from '../stage.js';
import type { Topology } from '../topology.js';
import { mediaOf } from './activity.js';
import { WriterTap } from './writer-tap.js';

const PICTURE_WAIT_MS = 2000;
/** Cameras send a keyframe at least this often. */
const KEYFRAME_WAIT_MS = 10_000;
/** Linking makes a source negotiate again, so a tap stays for the next request. */
const TAP_LINGER_MS = PICTURE_WAIT_MS + KEYFRAME_WAIT_MS + 1000;
const MOST_AT_ONCE = 64;

/** The request was right, and may succeed later. */
export class NoPicture extends Error {}

function videoWriter(stage: Stage, wanted: number): number {
  const { writers } = stage.stageDeclaration;
  const ids = writers?.max === 1 ? [ONLY_PORT] : stage.writerIds();
  const candidates = writers?.max === 1 || wanted === -1 ? ids : ids.filter((id) => id === wanted);
  if (candidates.length === 0) {
    const known = ids.slice(0, 20).join(', ') || 'none';
    throw new Refusal('not-found', `${stage.label} has no writer ${wanted}; its writers: ${known}`);
  }
  const writer = candidates.find((id) => mediaOf(stage.writerCaps(id)).has('video'));
  if (writer === undefined)
    throw new Refusal('invalid', `writer ${candidates[0]} of ${stage.label} gives no video`);
  return writer;
}

/** Takes JPEG pictures from writers. Between requests it does no work. */
export class Snapshots {
  readonly #topology: Topology;
  readonly #taps = new Map<string, { readonly tap: WriterTap; readonly linger: NodeJS.Timeout }>();
  readonly #underWay = new Map<string, Promise<Buffer>>();

  constructor(topology: Topology) {
    this.#topology = topology;
  }

  /** The writer's next picture, at most `width` wide. Requests that overlap share it. */
  take(filterId: number, writerId: number, width: number | undefined): Promise<Buffer> {
    const stage = this.#topology.stage(filterId);
    const writer = videoWriter(stage, writerId);
    const key = `${stage.name}/${writer}/${width}`;
    let picture = this.#underWay.get(key);
    if (picture) return picture;
    if (this.#underWay.size >= MOST_AT_ONCE)
      throw new NoPicture(`at most ${MOST_AT_ONCE} snapshots are taken at once`);
    picture = this.#take(stage, writer, width).finally(() => this.#underWay.delete(key));
    this.#underWay.set(key, picture);
    return picture;
  }

  close(): void {
    for (const key of this.#taps.keys()) this.#closeTap(key);
  }

  async #take(stage: Stage, writer: number, width: number | undefined): Promise<Buffer> {
    const isRaw = stage.writerCaps(writer).structures.every(({ name }) => name.endsWith('/x-raw'));
    const tap = this.#tapOn(stage, writer);
    let sample = await tap.next(PICTURE_WAIT_MS);
    if (!sample && !isRaw && stage.parent) {
      // Only now, since an extra keyframe costs every viewer bandwidth.
      const keyframe = tap.next(KEYFRAME_WAIT_MS);
      tap.askForKeyframe();
      sample = await keyframe;
    }
    const where = `writer ${writer} of ${stage.label}`;
    if (!sample) {
      const { status, lastError } = stage.health;
      throw new NoPicture(`no picture came from ${where}${status === 'ok' ? '' : `: ${lastError}`}`);
    }
    try {
      return await stillOf(sample.buffer, sample.caps, width);
    } catch (cause) {
      throw new NoPicture(`cannot make a picture from ${where}: ${(cause as Error).message}`, { cause });
    } finally {
      sample.buffer.release();
    }
  }

  #tapOn(stage: Stage, writer: number): WriterTap {
    const key = `${stage.name}/${writer}`;
    const entry = this.#taps.get(key) ?? {
      tap: new WriterTap(stage, writer),
      linger: setTimeout(() => this.#closeTap(key), TAP_LINGER_MS),
    };
    entry.linger.refresh();
    this.#taps.set(key, entry);
    return entry.tap;
  }

  #closeTap(key: string): void {
    const entry = this.#taps.get(key);
    this.#taps.delete(key);
    clearTimeout(entry?.linger);
    entry?.tap.close();
  }
}
