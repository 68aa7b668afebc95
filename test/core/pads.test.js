import { describe, expect, it } from 'vitest';
import { Bin } from '../../src/core/bin.js';
import { MediaBuffer } from '../../src/core/buffer.js';
import { Caps } from '../../src/core/caps/index.js';
import { LinkError, NegotiationError } from '../../src/core/errors.js';
import { GhostSinkPad, GhostSrcPad } from '../../src/core/pads/ghost-pad.js';
import { CapsFilter, Queue, Tee } from '../../src/elements/flow/index.js';
import { Counter, Custom, numbered, numberOf, numberSink, range } from '../support/counting.js';
import { pipelineOf } from '../support/pipelines.js';
import { until } from '../support/wait.js';

function wrapped(element) {
  const bin = new Bin().add(element);
  bin.addPad(new GhostSinkPad('sink', element.sinkPad()));
  bin.addPad(new GhostSrcPad('src', element.srcPad()));
  return bin;
}

describe('linking', () => {
  it('names both pads and the field on which they disagree', () => {
    const link = () =>
      new Counter({ name: 'a' }).link(new CapsFilter({ name: 'b', caps: 'test/x-number, width=640' }));
    expect(link).toThrow(LinkError);
    expect(link).toThrow(/a\.src to b\.sink.*width: .*\[ 1, 100 \] against .*640/);
  });

  it('refuses pads in different bins, and gives back the pad that it requested', () => {
    const [tee, sink] = [new Tee(), numberSink()];
    new Bin().add(tee);
    expect(() => tee.link(sink)).toThrow('not in the same bin');
    expect(tee.srcPads).toEqual([]);
  });

  it('refuses a pad that is taken, and is undone by removal', () => {
    const [source, sink] = [new Counter(), numberSink({ name: 'first' })];
    const pipeline = pipelineOf([source, sink]);
    expect(() => source.src.link(numberSink().sink)).toThrow('already linked to first.sink');
    pipeline.remove(sink);
    expect(source.src.peer).toBeUndefined();
  });
});

describe('negotiation', () => {
  it('reaches through nested ghost pads, and again when a filter changes mid-stream', async () => {
    const filter = new CapsFilter({ caps: 'test/x-number, width=7' });
    const sink = numberSink();
    await pipelineOf([new Counter(), new Queue(), wrapped(wrapped(filter)), sink]).setState('playing');
    await until(() => sink.sink.caps?.equals(Caps.parse('test/x-number, width=7')));
    filter.set({ caps: 'test/x-number, width=9' });
    await until(() => sink.sink.caps.equals(Caps.parse('test/x-number, width=9')));
    expect(sink.numbers).toEqual(range(sink.numbers.length));
  });

  it('fails with both pads and the field', async () => {
    const filter = new CapsFilter({ name: 'b' });
    const pipeline = pipelineOf([new Counter({ name: 'a' }), filter, numberSink()]);
    filter.set({ caps: 'test/x-number, width=640' });
    const error = await pipeline.run().catch((thrown) => thrown);
    expect(error).toBeInstanceOf(NegotiationError);
    expect(error.message).toMatch(/a\.src and b\.sink cannot agree on width/);
  });

  it('replays the sticky events, in order, to a ghost pad’s new target', async () => {
    const [first, second] = [numberSink({ async: false }), numberSink({ async: false })];
    const bin = new Bin().add(first, second);
    const ghost = bin.addPad(new GhostSinkPad('sink', first.sink));
    const seen = [];
    second.sink.addProbe((item) => void (seen.length < 4 && seen.push(item.type ?? 'buffer')));
    await pipelineOf([new Counter(), bin]).setState('playing');
    await until(() => first.numbers.length > 0);
    ghost.setTarget(second.sink);
    await until(() => second.numbers.length > 0);
    expect(seen).toEqual(['stream-start', 'caps', 'segment', 'buffer']);
    expect(second.numbers[0]).toBe(first.numbers.at(-1) + 1);
  });
});

describe('probes', () => {
  it('drop what they are asked to', async () => {
    const [source, sink] = [new Counter({ count: 6 }), numberSink()];
    source.src.addProbe((item) => (item instanceof MediaBuffer && numberOf(item) % 2 ? 'drop' : undefined));
    await pipelineOf([source, sink]).run();
    expect(sink.numbers).toEqual([0, 2, 4]);
  });

  it('block the stream, but not its stopping', async () => {
    const [source, sink] = [new Counter(), numberSink()];
    source.src.addProbe((item) =>
      item instanceof MediaBuffer && numberOf(item) === 3 ? new Promise(() => {}) : undefined,
    );
    const pipeline = pipelineOf([source, sink]);
    await pipeline.setState('playing');
    await until(() => source.next === 4);
    await pipeline.setState('null');
    expect(sink.numbers).toEqual([0, 1, 2]);
  });
});

it('keeps the order of pushes that were not awaited', async () => {
  const slow = new Custom({
    transform: (buffer) => new Promise((r) => setTimeout(r, 3 - numberOf(buffer), buffer)),
  });
  const sink = numberSink({ async: false });
  await pipelineOf([slow, sink]).setState('playing');
  await Promise.all(range(3).map((number) => slow.sink.receive(numbered(number))));
  expect(sink.numbers).toEqual([0, 1, 2]);
});

describe('properties', () => {
  it('change all together or not at all, with an error that says what is right', () => {
    const queue = new Queue({ name: 'q' });
    expect(() => queue.set({ maxSizeBuffers: 5, leaky: 'yes' })).toThrow(
      'q: leaky must be one of "no", "upstream", "downstream", not "yes"',
    );
    expect(queue.properties.maxSizeBuffers).toBe(200);
    expect(() => new Queue({ maxSizeBufers: 1 })).toThrow('did you mean "maxSizeBuffers"?');
  });

  it('can be watched from an ancestor', () => {
    const queue = new Queue();
    const seen = [];
    new Bin().add(new Bin().add(queue)).on('deep-property-changed', (...change) => seen.push(change));
    queue.set({ maxSizeBuffers: 5, leaky: 'no' });
    expect(seen).toEqual([[queue, 'maxSizeBuffers', 5]]);
  });
});

it('refuses a buffer after its last release', () => {
  const packet = numbered(1);
  packet.release();
  expect(() => packet.retain()).toThrow('already released');
});
