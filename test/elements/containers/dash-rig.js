import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { declareElement } from '../../../src/core/declaration.js';
import { Element } from '../../../src/core/element.js';
import { ManualClock } from '../../../src/core/manual-clock.js';
import { PadTemplate } from '../../../src/core/pads/pad-template.js';
import { DashSink } from '../../../src/elements/containers/index.js';
import { Packet } from '../../../src/media/packet.js';
import { scratchFolder } from '../../support/folders.js';
import { demuxAll, makeMediaFile } from '../../support/media-files.js';
import { pipelineOf } from '../../support/pipelines.js';
import { until } from '../../support/wait.js';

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
  #requests = [];
  #count = 0;

  handleStreamQuery() {
    return { live: true, latency: 0, seekable: false };
  }

  handleUpstreamEvent(_pad, event) {
    if (event.type === 'force-keyframe') this.#requests.push(event.runningTime ?? 0);
    return true;
  }

  feedUpTo(time) {
    const [{ caps, stream }] = this.frames;
    const length = stream.medium === 'video' ? 40_000 : (1024 * SECOND) / 48_000;
    for (; this.from + this.#count * length < time; this.#count++) {
      const pts = Math.round(this.from + this.#count * length);
      const asked = this.#count === 0 || this.#requests.some((at) => at <= pts);
      const isKey = this.gop ? this.#count % this.gop === 0 : asked;
      if (this.silent) continue;
      this.#requests = this.#requests.filter((at) => at > pts);
      const { data, delta } = this.frames[isKey ? 0 : 1];
      if (this.srcPad().caps !== caps) this.srcPad().pushCaps(caps);
      expect(this.srcPad().push(new Packet(data, { pts, delta }))).toBe('ok');
    }
  }
}

const attribute = (text, name) => new RegExp(` ${name}="([^"]*)"`).exec(text)?.[1];

/** A playing sink with segments of one second, on a clock that the test moves. */
export class DashRig {
  folder = join(scratchFolder(), 'out');
  clock = new ManualClock(Date.parse(UTC_START) * 1000);
  pipeline = pipelineOf([], { clock: this.clock });
  #feeders = new Set();

  static async start(settings) {
    const rig = new DashRig();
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

  async play(seconds) {
    for (let step = 0; step < Math.round(seconds * 10); step++) {
      await this.clock.advance(SECOND / 10);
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

  /** Each period's start and, by representation, its segments as `{file, init, start, from, to}`. */
  periods() {
    const [, ...periods] = this.text('live.mpd').split('<Period');
    return periods.map((period) => {
      const [head, ...representations] = period.split('<Representation');
      const tracks = representations.map((text) => [attribute(text, 'id'), segmentsOf(text)]);
      return { start: Number(attribute(head, 'start').slice(2, -1)), tracks: Object.fromEntries(tracks) };
    });
  }

  /** Once writing has ended: every listed file is there, and each segment's `tfdt` is its listed time. */
  expectSound() {
    for (const { file, init, start } of this.periods().flatMap(({ tracks }) =>
      Object.values(tracks).flat(),
    )) {
      const data = readFileSync(join(this.folder, file));
      expect(Number(data.readBigUInt64BE(data.indexOf('tfdt') + 8))).toBe(start);
      expect(this.files()).toContain(init);
    }
    for (const playlist of this.files().filter((name) => name.endsWith('.m3u8'))) {
      for (const file of this.text(playlist).match(/live_[\w.]+/g)) expect(this.files()).toContain(file);
    }
  }
}

function segmentsOf(representation) {
  const timescale = Number(attribute(representation, 'timescale'));
  const [init, media] = ['initialization', 'media'].map((name) => attribute(representation, name));
  const segments = [];
  let start;
  for (const entry of representation.match(/<S [^>]*>/g)) {
    start = Number(attribute(entry, 't') ?? start);
    for (let left = Number(attribute(entry, 'r') ?? 0); left >= 0; left--) {
      const end = start + Number(attribute(entry, 'd'));
      segments.push({
        file: media.replace('$Time$', start),
        init,
        start,
        from: start / timescale,
        to: end / timescale,
      });
      start = end;
    }
  }
  return segments;
}
