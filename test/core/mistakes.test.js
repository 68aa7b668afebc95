import { once } from 'node:events';
import { describe, expect, it } from 'vitest';
import {
  Caps,
  GhostSinkPad,
  GhostSrcPad,
  linkChain,
  makeElement,
  PadTemplate,
  Pipeline,
  parseLaunch,
  SingleFilterManager,
  VolumeFilter,
} from '../../src/index.js';

const queue = () => makeElement('queue', { name: 'q' });

describe('a wrong argument', () => {
  it.each([
    [
      () => makeElement('queue', 'q'),
      'queue takes its properties as an object, { key: value }, not a string',
    ],
    [() => new Pipeline('p'), 'pipeline takes its properties as an object'],
    [() => queue().set('leaky', 'upstream'), 'q takes its properties as an object'],
    [() => new VolumeFilter().set('volume', 2), 'VolumeFilter takes its properties as an object'],
    ...['intersect', 'canIntersect', 'subtract', 'merge', 'append', 'isSubsetOf', 'equals'].map((method) => [
      () => Caps.ANY[method]('video/x-raw'),
      `${method} takes caps, such as from Caps.parse, not a string`,
    ]),
    [() => new Pipeline().remove(undefined), 'remove takes elements, not undefined'],
    [() => queue().link(queue().sinkPad()), 'q.link takes an element, not an instance of SinkPad'],
    [() => queue().link(queue(), Caps.ANY), 'q.link takes options such as { filter: caps }'],
    [() => queue().link(queue(), 'video/x-raw'), 'q.link takes options such as { filter: caps }'],
    [() => queue().srcPad().link(queue()), 'q.src.link takes a pad, not an instance of Queue'],
    [() => queue().sinkPad().link(queue().sinkPad()), 'both are sink pads'],
    [() => makeElement('decodebin').link(queue()), 'link them on "pad-added"'],
    [() => linkChain([queue(), queue()]), 'linkChain takes each element as an argument'],
    [() => queue().srcPad().addProbe('buffer'), 'addProbe takes a function, not a string'],
    [() => new GhostSinkPad('in', queue().srcPad()), 'the ghost pad in takes a sink pad'],
    [() => new GhostSrcPad('out', queue()), 'the ghost pad out takes a source pad'],
    [() => new PadTemplate('sink', 'SINK'), 'is "src" or "sink", not "SINK"'],
    [() => parseLaunch('queue name=q ! identity ! q.'), 'that would close a loop'],
    [() => queue().srcPad().push(Buffer.alloc(1)), 'a Packet or an event, not an instance of Buffer'],
    [() => new Caps('video/x-raw'), 'Caps.parse'],
    [() => new Pipeline().seek(Number.NaN), 'the position must be 0 or more microseconds, not NaN'],
    [() => new Pipeline().seek(5, 1), 'the stop must not lie before the position'],
    [() => new SingleFilterManager().apply(new Pipeline(), queue()), 'takes a bin and a pad'],
    [() => new VolumeFilter().apply(new Pipeline(), queue()), 'takes a bin and a pad'],
  ])('is named (%#)', async (mistake, message) => {
    await expect(async () => mistake()).rejects.toThrow(message);
  });

  it('leaves a bin as it was', () => {
    const pipeline = new Pipeline();
    expect(() => pipeline.add(queue(), [queue()])).toThrow('add takes elements, not an instance of Array');
    expect(pipeline.children).toEqual([]);
  });

  it('leaves a filter manager as it was', async () => {
    const manager = new SingleFilterManager();
    const id = await manager.append(new VolumeFilter());
    await expect(manager.append(queue())).rejects.toThrow('takes a Filter, not an instance of Queue');
    await expect(manager.remove(id.filter)).rejects.toThrow('takes the FilterId');
    await expect(manager.replace(0, new VolumeFilter())).rejects.toThrow('takes the FilterId');
    expect(manager.list()).toEqual([id]);
  });
});

it('links pads from the sink end too', () => {
  const [from, to] = [queue().srcPad(), queue().sinkPad()];
  to.link(from);
  expect(from.peer).toBe(to);
});

it('stops a playing pipeline in which a new sink still waits for data', async () => {
  const pipeline = parseLaunch('videotestsrc ! fakesink sync=true');
  await pipeline.setState('playing');
  await pipeline.waitForState();
  const late = makeElement('fakesink');
  pipeline.add(late);
  expect(await late.syncStateWithParent()).toBe('async');
  expect(await pipeline.setState('null')).toBe('success');
  expect([pipeline, ...pipeline.children].map(({ state }) => state)).toEqual(Array(4).fill('null'));
});

describe('run', () => {
  it.each(['videotestsrc is-live=true', 'audiotestsrc'])(
    'ends %s on an EOS sent while it starts',
    async (source) => {
      const pipeline = parseLaunch(`${source} ! queue ! fakesink name=out`);
      const ended = Promise.all([once(pipeline.bus, 'eos'), pipeline.run()]);
      pipeline.sendEos();
      const [[message]] = await ended;
      expect(message.source).toBe(pipeline);
    },
  );

  it('stops a pipeline that has ended already, and can play it again', async () => {
    const pipeline = parseLaunch('fakesrc num-buffers=2 ! fakesink name=out');
    let buffers = 0;
    pipeline.findByName('out').on('handoff', () => buffers++);
    await Promise.all([once(pipeline.bus, 'eos'), pipeline.setState('playing')]);
    await pipeline.run();
    expect([pipeline.state, buffers]).toEqual(['null', 2]);
    await pipeline.run();
    expect(buffers).toBe(4);
  });

  it('leaves no EOS on the bus for a loop over the next run', async () => {
    const pipeline = parseLaunch('fakesrc num-buffers=2 ! fakesink name=out');
    await pipeline.run();
    let buffers = 0;
    pipeline.findByName('out').on('handoff', () => buffers++);
    await pipeline.setState('playing');
    for await (const { type } of pipeline.bus) if (type === 'eos') break;
    await pipeline.setState('null');
    expect(buffers).toBe(2);
  });

  it('rejects when a handler releases the buffer that it borrows', async () => {
    const pipeline = parseLaunch('videotestsrc ! fakesink name=out');
    pipeline.findByName('out').on('handoff', (buffer) => buffer.release());
    await expect(pipeline.run()).rejects.toThrow('released once too often at out.sink');
  });
});
