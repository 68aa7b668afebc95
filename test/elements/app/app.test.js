import { Readable } from 'node:stream';
import { buffer as readAll } from 'node:stream/consumers';
import { pipeline as pipe } from 'node:stream/promises';
import { describe, expect, it } from 'vitest';
import { Caps } from '../../../src/core/caps/index.js';
import { AppSink, AppSrc } from '../../../src/elements/app/index.js';
import { Identity } from '../../../src/elements/flow/index.js';
import { VideoTestSrc } from '../../../src/elements/video/index.js';
import { Framer } from '../../../src/media/raw-bytes.js';
import { VideoFramePool } from '../../../src/media/video/pool.js';
import { Counter, numbered, numberOf, numberSink, range } from '../../support/counting.js';
import { pipelineOf } from '../../support/pipelines.js';
import { until } from '../../support/wait.js';

const video = (format, width, height) =>
  `video/x-raw, format=${format}, width=${width}, height=${height}, framerate=30/1`;
const sound = (layout) => `audio/x-raw, format=S16LE, layout=${layout}, rate=1000, channels=2`;
const counting = (length) => Buffer.from(range(length).map((index) => index % 251));
const piecesOf = (bytes, size) =>
  range(Math.ceil(bytes.length / size)).map((n) => bytes.subarray(n * size, (n + 1) * size));

function connected(options) {
  const [source, sink] = [new AppSrc(options), new AppSink({ sync: false })];
  return { source, sink, pipeline: pipelineOf([source, sink]) };
}

async function collect(sink, read) {
  const results = [];
  for await (const { buffer, caps } of sink) results.push(read(buffer, caps));
  return results;
}

describe('bytes', () => {
  it.each([
    [video('I420', 5, 3), 27 * 4, 10],
    [video('RGB', 5, 3), 45 * 4, 100],
    [video('NV12', 6, 4), 36 * 4, 36],
    [sound('interleaved'), 400, 7],
    [sound('non-interleaved'), 400, 40],
    [undefined, 100, 9],
  ])('of %s come out as they went in, through Node streams', async (caps, length, size) => {
    const { source, sink, pipeline } = connected({ caps, maxBytes: 50 });
    const writing = pipe(Readable.from(piecesOf(counting(length), size)), source.createWriteStream());
    const [bytes] = await Promise.all([readAll(sink.createReadStream()), writing, pipeline.run()]);
    expect(bytes).toEqual(counting(length));
  });

  it('are copied into the frame’s own padded rows, and not pointed at', () => {
    const framer = new Framer(Caps.parse(video('GRAY8', 3, 2)));
    const [frame] = framer.add(counting(6));
    const { data, stride } = frame.plane(0);
    expect([stride > 3, data[stride]]).toEqual([true, 3]);
    frame.release();
    framer.close();
  });

  it('become frames with rows and counted times, and may be reused by their maker', async () => {
    const { source, sink, pipeline } = connected({ caps: video('GRAY8', 3, 2) });
    const bytes = Buffer.alloc(6);
    for (const value of [1, 2, 3]) await source.push(bytes.fill(value, 3));
    await source.push(Buffer.alloc(2));
    source.end();
    const read = (frame) => [frame.pts, frame.duration, frame.plane(0).data[frame.plane(0).stride]];
    const [frames] = await Promise.all([collect(sink, read), pipeline.run()]);
    expect(frames).toEqual([
      [0, 33_333, 1],
      [33_333, 33_334, 2],
      [66_667, 33_333, 3],
    ]);
    expect(pipeline.messages.find(({ type }) => type === 'warning').text).toContain('the last 2 bytes');
  });
});

describe('appsrc', () => {
  it('changes caps between the buffers that were pushed before and after', async () => {
    const { source, sink, pipeline } = connected({ caps: video('GRAY8', 2, 2) });
    await source.push(Buffer.alloc(4));
    source.set({ caps: video('GRAY8', 4, 2) });
    await source.push(Buffer.alloc(8), { pts: 500 });
    source.end();
    const read = (frame, caps) => [frame.width, caps.structures[0].getInt('width'), frame.pts];
    expect((await Promise.all([collect(sink, read), pipeline.run()]))[0]).toEqual([
      [2, 2, 0],
      [4, 4, 500],
    ]);
  });

  it('refuses what does not fit its caps', async () => {
    const [source, pool] = [new AppSrc({ name: 'in', caps: video('I420', 4, 4) }), new VideoFramePool()];
    await expect(source.push(pool.take({ format: 'I420', width: 8, height: 4 }))).rejects.toThrow(
      'does not fit the caps of in',
    );
    await expect(source.push('text')).rejects.toThrow('in takes bytes');
    expect(() => source.set({ caps: 'video/x-raw, width=[1,2]' })).toThrow('must be fixed caps');
    pool.clear();
  });

  it('holds its feeder back, and lets it go when the pipeline stops', async () => {
    const source = new AppSrc({ maxBuffers: 3 });
    const pipeline = pipelineOf([source, numberSink()]);
    let made = 0;
    function* endless() {
      for (;;) yield numbered(made++);
    }
    const feeding = source.feed(endless());
    await pipeline.setState('paused');
    await pipeline.waitForState();
    await until(() => made >= 4);
    await pipeline.setState('null');
    await feeding;
    expect(made).toBe(4);
  });

  it('refuses pushes that nobody awaits, past a limit', async () => {
    const { source, pipeline } = connected({ maxBuffers: 1 });
    await pipeline.setState('ready');
    const pushes = range(1000).map((number) => source.push(numbered(number)));
    await expect(source.push(numbered(0))).rejects.toThrow('await each push');
    await pipeline.setState('null');
    expect(await Promise.all(pushes)).not.toContain(true);
  });

  it.each([
    ['upstream', [0, 1, 2]],
    ['downstream', [4, 5]],
  ])('leaks %s, up to a keyframe', async (leakyType, kept) => {
    const [source, sink] = [new AppSrc({ maxBuffers: 3, leakyType }), numberSink()];
    await source.feed(range(6).map((number) => numbered(number, { delta: number % 4 !== 0 })));
    await pipelineOf([source, sink]).run();
    expect(sink.numbers).toEqual(kept);
  });

  it('fails the pipeline when its input fails', async () => {
    const { source, pipeline } = connected();
    const running = pipeline.run();
    source
      .createWriteStream()
      .on('error', () => {})
      .destroy(new Error('disk gone'));
    await expect(running).rejects.toThrow('disk gone');
  });
});

describe('appsink', () => {
  it('holds its source back, and loses nothing', async () => {
    const [source, sink] = [new Counter({ count: 50 }), new AppSink({ sync: false, maxBuffers: 2 })];
    const running = pipelineOf([source, sink]).run();
    await until(() => source.next >= 3);
    expect(source.next).toBe(3);
    expect(await collect(sink, numberOf)).toEqual(range(50));
    await running;
  });

  it('keeps only the newest with drop', async () => {
    const sink = new AppSink({ sync: false, maxBuffers: 2, drop: true });
    const running = pipelineOf([new Counter({ count: 50 }), sink]).run();
    await until(() => sink.sink.isEos);
    expect(await collect(sink, numberOf)).toEqual([48, 49]);
    await running;
  });

  it('asks for its caps, and ends the stream when the reader leaves', async () => {
    const sink = new AppSink({ sync: false, caps: video('RGBA', 8, 4) });
    const running = pipelineOf([new VideoTestSrc({ pattern: 'white' }), sink]).run();
    for await (const { buffer } of sink) {
      expect([buffer.width, ...buffer.plane(0).data.subarray(0, 4)]).toEqual([8, 255, 255, 255, 255]);
      break;
    }
    await running;
  });

  it('gives the reader the error of the pipeline', async () => {
    const sink = new AppSink({ sync: false });
    await pipelineOf([new Counter(), new Identity({ errorAfter: 3 }), sink]).setState('playing');
    await expect(collect(sink, numberOf)).rejects.toThrow('fails on buffer 3');
  });
});
