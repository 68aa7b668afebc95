import { describe, expect, it } from 'vitest';
import { ManualClock } from '../../../src/core/manual-clock.js';
import {
  CapsFilter,
  FakeSink,
  FakeSrc,
  Identity,
  InputSelector,
  Valve,
} from '../../../src/elements/flow/index.js';
import { Counter, Custom, numberOf, numberSink, range, STEP } from '../../support/counting.js';
import { pipelineOf } from '../../support/pipelines.js';
import { until } from '../../support/wait.js';

async function numbersThrough(element, sink = numberSink()) {
  await pipelineOf([new Counter({ count: 10 }), element, sink]).run();
  return sink.numbers;
}

describe('fakesrc', () => {
  it('fills and times its packets', async () => {
    const source = new FakeSrc({
      numBuffers: 2,
      sizetype: 'fixed',
      sizemax: 3,
      filltype: 'pattern-span',
      datarate: 6,
    });
    const seen = [];
    const sink = new FakeSink().on('handoff', ({ data, pts, duration }) =>
      seen.push([...data, pts, duration]),
    );
    await pipelineOf([source, sink]).run();
    expect(seen).toEqual([
      [0, 1, 2, 0, 500_000],
      [3, 4, 5, 500_000, 500_000],
    ]);
  });

  it('makes sizes within its bounds', async () => {
    const sizes = new Set();
    const sink = new FakeSink().on('handoff', ({ byteLength }) => sizes.add(byteLength));
    await pipelineOf([
      new FakeSrc({ numBuffers: 500, sizetype: 'random', sizemin: 2, sizemax: 4 }),
      sink,
    ]).run();
    expect([...sizes].sort()).toEqual([2, 3, 4]);
  });
});

it('fakesink ends the stream after numBuffers', async () => {
  expect(await numbersThrough(new Identity(), numberSink({ numBuffers: 3 }))).toEqual(range(3));
});

describe('identity', () => {
  it('shows, drops, ends and fails', async () => {
    const seen = [];
    expect(
      await numbersThrough(new Identity().on('handoff', (packet) => seen.push(numberOf(packet)))),
    ).toEqual(range(10));
    expect(seen).toEqual(range(10));
    expect(await numbersThrough(new Identity({ dropProbability: 1 }))).toEqual([]);
    expect(await numbersThrough(new Identity({ eosAfter: 4 }))).toEqual(range(3));
    await expect(numbersThrough(new Identity({ errorAfter: 4 }))).rejects.toThrow('fails on buffer 4');
  });

  it('describes buffers unless silent', async () => {
    const pipeline = pipelineOf([new Counter({ count: 1 }), new Identity({ silent: false }), numberSink()]);
    await pipeline.run();
    expect(pipeline.messages.find(({ type }) => type === 'info').text).toBe(
      '4 bytes, pts 0 µs, duration 10000 µs',
    );
  });

  it.each([{ sync: true, tsOffset: STEP * 1000 }, { sleepTime: STEP }])(
    'keeps to the clock with %o',
    async (options) => {
      const [clock, sink] = [new ManualClock(), numberSink({ async: false })];
      await pipelineOf([new Counter(), new Identity(options), sink], { clock }).setState('playing');
      for (const count of [1, 2, 3]) {
        await until(() => clock.pending > 0);
        await clock.advance(STEP);
        await until(() => sink.numbers.length >= count);
        expect(sink.numbers).toEqual(range(count));
      }
    },
  );
});

describe('valve', () => {
  it('drops while shut, and opens with the caps at a keyframe, which it asks for', async () => {
    const [valve, sink] = [new Valve({ drop: true }), numberSink()];
    const asked = [];
    const encoder = new Custom({
      transform(packet) {
        valve.set({ drop: numberOf(packet) < 2 || numberOf(packet) > 6 });
        return packet.retimed({ delta: numberOf(packet) % 4 !== 0 });
      },
      handleUpstreamEvent: (_pad, { type }) => asked.push(type) > 0,
    });
    const seen = [];
    sink.sink.addProbe((item) => void seen.push(item.type ?? `${numberOf(item)}${item.discont ? '!' : ''}`));
    await pipelineOf([new Counter({ count: 10 }), encoder, valve, sink]).run();
    expect(seen).toEqual(['stream-start', 'caps', 'segment', '4!', '5', '6', 'eos']);
    expect(asked.filter((type) => type === 'force-keyframe')).toHaveLength(1);
  });

  it('can pass sticky events while shut', async () => {
    const [seen, sink] = [[], numberSink()];
    sink.sink.addProbe((item) => void seen.push(item.type));
    await numbersThrough(new Valve({ drop: true, dropMode: 'forward-sticky-events' }), sink);
    expect(seen).toEqual(['stream-start', 'caps', 'segment', 'eos']);
  });
});

describe('input-selector', () => {
  function selecting(counts) {
    const [selector, sink] = [new InputSelector({ name: 's' }), numberSink()];
    const pipeline = pipelineOf([selector, sink]);
    for (const [index, count] of counts.entries()) {
      const [source, filter] = [
        new Counter({ count }),
        new CapsFilter({ caps: `test/x-number, width=${index + 1}` }),
      ];
      pipeline.add(source, filter);
      source.link(filter).link(selector);
    }
    return { pipeline, selector, sink };
  }

  it('switches between streams of different caps without a gap or a repeat', async () => {
    const { pipeline, selector, sink } = selecting([1e9, 9]);
    const widths = [];
    const switches = { 2: 'sink_1', 4: 'sink_0', 6: 'sink_1' };
    sink.on('handoff', (packet) => {
      widths.push(sink.sink.caps.structures[0].getInt('width'));
      if (switches[numberOf(packet)]) selector.set({ activePad: switches[numberOf(packet)] });
    });
    await pipeline.run();
    expect(sink.numbers).toEqual(range(9));
    expect(widths.join('')).toBe('111221122');
  });

  it('refuses a pad that it lacks, and ends when switched to a stream that has ended', async () => {
    const { pipeline, selector } = selecting([1e9, 1]);
    const running = pipeline.run();
    await until(() => selector.sinkPad('sink_1').isEos);
    expect(() => selector.set({ activePad: 'sink_2' })).toThrow('s has no sink pad "sink_2"');
    selector.set({ activePad: 'sink_1' });
    await running;
  });
});
