import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { declareElement } from '../../src/core/declaration.js';
import { Element } from '../../src/core/element.js';
import { ManualClock } from '../../src/core/manual-clock.js';
import { PadTemplate } from '../../src/core/pads/pad-template.js';
import { DashSink } from '../../src/elements/containers/index.js';
import { Packet } from '../../src/media/packet.js';
import { scratchFolder } from './folders.js';
import { PresentationChecker } from './manifest-rules.js';
import { readMpd } from './manifests.js';
import { demuxAll, makeMediaFile } from './media-files.js';
import { pipelineOf } from './pipelines.js';
import { until } from './wait.js';

export const SECOND = 1_000_000;
export const UTC_START = '2030-01-01T00:00:00.000Z';

/** Two real frames of a stream, to be repeated. */
export async function framesOf(medium, options) {
  const path = join(scratchFolder(), 'in.mp4');
  return demuxAll(await makeMediaFile(path, { streams: [medium], duration: 0.1, ...options }));
}

/** Stands for an encoder, which obeys requests for keyframes, or with a `gop` for a relay, which cannot. */
class Feeder extends Element {
  static declaration = declareElement({
    name: 'feeder',
    category: 'Source',
    description: 'Repeats frames',
    pads: [new PadTemplate('src', 'src')],
    properties: {},
  });

  silent = false;
  fps = 25;
  rate = 48_000;
  /** An encoder's own distance between keyframes. */
  longestGop = Infinity;
  #requests = [];
  #count = 0;
  #lastKey = 0;

  handleStreamQuery() {
    return { live: true, latency: 0, seekable: false };
  }

  handleUpstreamEvent(_pad, event) {
    if (event.type === 'force-keyframe') this.#requests.push(event.runningTime ?? 0);
    return true;
  }

  feedUpTo(time) {
    const [{ caps, stream }] = this.frames;
    const length = stream.medium === 'video' ? SECOND / this.fps : (1024 * SECOND) / this.rate;
    for (; this.from + this.#count * length < time; this.#count++) {
      const pts = Math.round(this.from + this.#count * length);
      const asked = this.#count === 0 || this.#requests.some((at) => at <= pts);
      const isKey = this.gop
        ? this.#count % this.gop === 0
        : asked || this.#count - this.#lastKey >= this.longestGop;
      if (isKey) this.#lastKey = this.#count;
      if (this.silent) continue;
      this.#requests = this.#requests.filter((at) => at > pts);
      const { data, delta } = this.frames[isKey ? 0 : 1];
      if (this.srcPad().caps !== caps) this.srcPad().pushCaps(caps);
      const flow = this.srcPad().push(new Packet(data, { pts, delta }));
      if (flow !== 'ok') throw new Error(`the sink answered ${flow}`);
    }
  }
}

/** A playing sink with segments of one second, on a clock that the test moves. */
export class DashRig {
  folder = join(scratchFolder(), 'out');
  #feeders = new Set();
  #checker = new PresentationChecker(this.folder);

  static async start(settings, clock = new ManualClock(Date.parse(UTC_START) * 1000)) {
    const rig = Object.assign(new DashRig(), { clock, pipeline: pipelineOf([], { clock }) });
    rig.sink = new DashSink({ folder: rig.folder, segmentDuration: 1, ...settings });
    await rig.pipeline.add(rig.sink).setState('playing');
    return rig;
  }

  async add(number, frames, options) {
    const feeder = Object.assign(new Feeder(), { frames, from: this.clock.now() }, options);
    this.pipeline.add(feeder);
    feeder.srcPad().link(this.sink.requestPad(`sink_${number}`));
    await feeder.syncStateWithParent();
    this.#feeders.add(feeder);
    return feeder;
  }

  remove(feeder) {
    this.sink.releasePad(feeder.srcPad().peer);
    this.#feeders.delete(feeder);
  }

  /** As `play`, but it keeps pace with the disk and checks the folder every half second. */
  async playChecked(seconds) {
    for (let step = 0; step < seconds * 2; step++) {
      await this.play(0.5);
      this.expectSound();
      await this.written();
      this.expectSound();
    }
  }

  /** Waits until the sink has no file operation under way. */
  async written() {
    const isBusy = () => process.getActiveResourcesInfo().some((kind) => /^(FSReq|CloseReq)/.test(kind));
    do await nextTurn();
    while (isBusy());
  }

  async play(seconds, stride = 0.1) {
    for (let step = 0; step < Math.round(seconds / stride); step++) {
      await this.clock.advance(stride * SECOND);
      for (const feeder of this.#feeders) feeder.feedUpTo(this.clock.now());
    }
  }

  /** Waits until the MPD lists every track up to `seconds`, and returns its periods. */
  listedUpTo(seconds) {
    const reached = () => {
      const periods = existsSync(join(this.folder, 'live.mpd')) ? this.periods() : [];
      const tracks = Object.values(periods.at(-1)?.tracks ?? {});
      return tracks.length > 0 && tracks.every((track) => track.at(-1).to >= seconds) && periods;
    };
    return until(reached, `the MPD to reach ${seconds} s`);
  }

  async end() {
    this.pipeline.sendEos();
    await until(() => this.messages('eos').length > 0, 'the end of the stream');
  }

  messages(type) {
    return this.pipeline.messages.filter((message) => message.type === type);
  }

  files() {
    return readdirSync(this.folder).sort();
  }

  text(name) {
    return readFileSync(join(this.folder, name), 'utf8');
  }

  periods() {
    return readMpd(this.text('live.mpd')).periods;
  }

  /** Throws unless the folder is valid now, and follows validly from what it held at the last call. */
  expectSound() {
    return this.#checker.check();
  }
}

/** A rig with video as representation 1 and audio as 2. */
export async function onAir(settings, videoOptions) {
  const rig = await DashRig.start(settings);
  const video = await rig.add(1, await framesOf('video'), videoOptions);
  const audio = await rig.add(2, await framesOf('audio'));
  return { rig, video, audio };
}

export const starts = (segments) => segments.map(({ from }) => from);
export const outline = (periods) => periods.map(({ start, tracks }) => [start, Object.keys(tracks).join()]);
export const breaks = (playlist) => playlist.match(/^#EXT-X-DISCONTINUITY$/gm)?.length ?? 0;
