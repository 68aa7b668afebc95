import { onTestFinished } from 'vitest';
import { declareElement } from '../../src/core/declaration.js';
import { Element } from '../../src/core/element.js';
import { linkChain } from '../../src/core/linking.js';
import { PadTemplate } from '../../src/core/pads/pad-template.js';
import { Pipeline } from '../../src/core/pipeline.js';
import { FakeSink } from '../../src/elements/flow/index.js';
import { rawAudioCaps } from '../../src/media/audio/caps.js';
import { floatPlanes } from '../../src/media/audio/format.js';
import { AudioFrame } from '../../src/media/audio/frame.js';
import { joined } from './tones.js';

/** A frame with one array of floats for each channel. */
export function frameOf(planes, rate, timing) {
  const frame = AudioFrame.allocate(floatPlanes(rate, planes.length), planes[0].length, timing);
  for (const [channel, plane] of planes.entries()) frame.floats(channel).set(plane);
  return frame;
}

/** Cuts planes into frames of `size` samples, timed from `start` µs. */
export function framesOf(planes, rate, { size = 1000, start = 0 } = {}) {
  return Array.from({ length: Math.ceil(planes[0].length / size) }, (_, index) => {
    const parts = planes.map((plane) => plane.subarray(index * size, (index + 1) * size));
    return frameOf(parts, rate, { pts: start + Math.round((index * size * 1e6) / rate) });
  });
}

/** Keeps copies of the frames that it is given. */
export class Recording {
  frames = [];

  add(frame) {
    const { format, layout, rate, channels, samples, pts, duration, discont } = frame;
    const planes = frame.planeBytes().map((_, index) => frame.plane(index).slice());
    this.frames.push({ format, layout, rate, channels, samples, pts, duration, discont, planes });
  }

  /** Adds frames and releases them. */
  take(frames) {
    for (const frame of frames) {
      this.add(frame);
      frame.release();
    }
    return this;
  }

  /** One plane, frame after frame. */
  samples(plane = 0) {
    return joined(this.frames.map((frame) => frame.planes[plane]));
  }

  /** One plane as a player would give it: each frame at its timestamp, from time 0. */
  played(plane = 0) {
    const startOf = ({ pts, rate }) => Math.round((pts * rate) / 1e6);
    const last = this.frames.at(-1);
    const all = new Float32Array(startOf(last) + last.samples);
    for (const frame of this.frames) {
      const start = startOf(frame);
      all.set(frame.planes[plane].subarray(Math.max(0, -start)), Math.max(0, start));
    }
    return all;
  }
}

/** A source that pushes what the test gives it. */
export class Feed extends Element {
  static declaration = declareElement({
    name: 'feed',
    category: 'Source',
    description: 'Pushes what a test gives it',
    pads: [new PadTemplate('src', 'src')],
    properties: {},
  });

  constructor({ live = false } = {}) {
    super();
    this.live = live;
  }

  handleStreamQuery() {
    return { live: this.live, latency: 0, seekable: false };
  }

  /** Pushes buffers and events in turn, with caps before each raw frame that needs them. */
  async send(...items) {
    const pad = this.srcPad();
    for (const item of items) {
      const caps = item instanceof AudioFrame ? rawAudioCaps(item) : undefined;
      if (caps && !pad.caps?.equals(caps)) await pad.pushCaps(caps);
      await pad.push(item);
    }
  }
}

/** A pipeline of `elements` in a row that ends in a recording. It is stopped when the test ends. */
export function recordedPipeline(elements, { clock } = {}) {
  const pipeline = new Pipeline({ clock });
  const sink = new FakeSink({ async: false });
  const recording = new Recording();
  const packets = [];
  const errors = [];
  sink.on('handoff', (buffer) => {
    if (buffer instanceof AudioFrame) recording.add(buffer);
    else
      packets.push({ pts: buffer.pts, duration: buffer.duration, data: buffer.data, caps: sink.sink.caps });
  });
  pipeline.bus.on('error', ({ error }) => errors.push(error.message));
  pipeline.add(...elements, sink);
  linkChain(...elements, sink);
  onTestFinished(() => pipeline.setState('null'));
  return { pipeline, sink, recording, packets, errors };
}
