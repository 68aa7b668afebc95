import { describe, expect, it } from 'vitest';
import { Bin } from '../../src/core/bin.js';
import { Caps } from '../../src/core/caps/index.js';
import { toDot } from '../../src/core/dot.js';
import { linkChain, unlinkChain } from '../../src/core/linking.js';
import { ManualClock } from '../../src/core/manual-clock.js';
import { GhostSinkPad, GhostSrcPad } from '../../src/core/pads/ghost-pad.js';
import { PadTemplate } from '../../src/core/pads/pad-template.js';
import { saveGraph } from '../../src/core/saved-graph.js';
import { loadGraph, makeElement, parseBin, parseLaunch, registry } from '../../src/elements/index.js';
import { Counter, Custom, numberSink, range, STEP } from '../support/counting.js';
import { pipelineOf } from '../support/pipelines.js';
import { until } from '../support/wait.js';

const names = (objects) => objects.map(({ name }) => name);

describe('linking', () => {
  it('crosses bins through ghost pads, which unlinking takes away', async () => {
    const [source, sink] = [new Counter({ count: 3 }), numberSink()];
    const pipeline = pipelineOf([]).add(new Bin().add(new Bin().add(source)), new Bin().add(sink));
    const ghosts = () =>
      pipeline.descendants.filter((each) => each instanceof Bin).flatMap(({ pads }) => pads);
    source.link(sink);
    expect(ghosts()).toHaveLength(3);
    await pipeline.run();
    expect(sink.numbers).toEqual(range(3));
    source.unlink(sink);
    expect([ghosts(), source.src.peer, sink.sink.peer]).toEqual([[], undefined, undefined]);
  });

  it('takes a filter, also while playing, which unlinking takes away', async () => {
    const [tee, sink] = [makeElement('tee', { allowNotLinked: true }), numberSink({ async: false })];
    const pipeline = pipelineOf([new Counter(), tee]).add(sink);
    await pipeline.setState('playing');
    await until(() => tee.sink.caps);
    tee.link(sink, { filter: 'test/x-number, width=9' });
    await until(() => sink.numbers.length > 0);
    expect(sink.sink.caps).toEqual(Caps.parse('test/x-number, width=9'));
    tee.unlink(sink);
    expect([pipeline.children.length, sink.sink.peer]).toEqual([3, undefined]);
  });

  it('leaves nothing behind when a filter does not fit', () => {
    const [tee, sink] = [makeElement('tee'), makeElement('audioconvert')];
    const inner = new Bin().add(tee);
    const bin = new Bin().add(inner, sink);
    expect(() => tee.link(sink, { filter: 'video/x-raw' })).toThrow('they disagree on');
    expect([bin.children, inner.pads, tee.srcPads]).toEqual([[inner, sink], [], []]);
  });

  it('is undone for a chain, and for named pads', () => {
    const chain = [new Counter(), new Custom(), makeElement('tee'), makeElement('input-selector')];
    const [, , tee, selector] = chain;
    linkChain(...chain);
    tee.link(selector, { srcPad: 'src_7', sinkPad: 'sink_%u' });
    tee.unlink(selector, { srcPad: 'src_0' });
    expect(selector.sinkPads.map((pad) => pad.peer?.name)).toEqual([undefined, 'src_7']);
    unlinkChain(...chain);
    expect(chain.flatMap(({ pads }) => pads).filter((pad) => pad.peer)).toEqual([]);
  });

  it('finds compatible pads and templates', () => {
    const [sound, picture] = [makeElement('audiotestsrc').src, makeElement('videotestsrc').src];
    const [convert, mixer] = [makeElement('audioconvert'), makeElement('compositor')];
    expect([sound, picture].map((pad) => convert.findCompatiblePad(pad))).toEqual([convert.sink, undefined]);
    expect(mixer.findCompatibleTemplate(picture).nameTemplate).toBe('sink_%u');
    expect(mixer.findCompatibleTemplate(sound.template)).toBeUndefined();
  });
});

describe('pads', () => {
  it('are announced by their template, which can be read without an element', () => {
    const template = registry.get('tee').declaration.pads.find(({ presence }) => presence === 'request');
    const [tee, seen] = [makeElement('tee'), []];
    template.once('pad-created', (pad) => seen.push(`created ${pad.name}`));
    for (const event of ['pad-added', 'pad-removed'])
      tee.on(event, (pad) => seen.push(`${event} ${pad.name}`));
    tee.releasePad(tee.requestPad('src_3'));
    expect(seen).toEqual(['created src_3', 'pad-added src_3', 'pad-removed src_3']);
    const fits = (pattern, name) =>
      new PadTemplate(pattern, 'src', 'ANY', { presence: 'request' }).matches(name);
    expect([fits('a_%u', 'a_-1'), fits('a_%d', 'a_-1'), fits('a_%s', 'a_x')]).toEqual([false, true, true]);
  });

  it('answer a caps query for both neighbours, in order of preference', () => {
    const pipeline = parseLaunch('audiotestsrc ! audioresample name=r ! audio/x-raw, rate=8000, channels=2');
    const { sink, src } = pipeline.findByName('r');
    const [best, ...others] = sink.queryCaps().structures;
    expect([best.getInt('rate'), best.getInt('channels'), others.length > 0]).toEqual([8000, 2, true]);
    const fast = Caps.parse('audio/x-raw, rate=96000');
    expect([sink.acceptsCaps(fast), src.allowedCaps().canIntersect(fast)]).toEqual([true, false]);
  });

  it('know their position and stream, and derive ids for new streams', async () => {
    const [source, middle] = [new Counter({ count: 4 }), new Custom()];
    const pipeline = pipelineOf([source, middle, numberSink()]);
    await pipeline.setState('playing');
    await until(() => middle.src.isEos);
    expect([middle.sink.queryPosition(), source.queryPosition()]).toEqual([3 * STEP, 3 * STEP]);
    expect(middle.src.streamId).toBe(source.src.streamId);
    expect(middle.src.createStreamId('001')).toBe(`${source.src.streamId}/001`);
    expect(source.src.createStreamId()).not.toBe(source.src.streamId);
  });

  it('run an idle task between two buffers, and hold the next one', async () => {
    const [source, sink] = [new Counter(), numberSink()];
    await pipelineOf([source, sink]).setState('playing');
    await until(() => sink.numbers.length > 0);
    const held = await source.src.whileIdle(async () => {
      const before = sink.numbers.length;
      await until(() => source.next > before);
      expect(sink.numbers).toHaveLength(before);
      return before;
    });
    await until(() => sink.numbers.length > held);
    expect(sink.numbers[held]).toBe(held);
  });

  it('ghost without a target or from a template, and can lose the target while playing', async () => {
    const [tee, sink] = [makeElement('tee', { allowNotLinked: true }), numberSink({ async: false })];
    const bin = new Bin().add(sink);
    const ghost = bin.addPad(new GhostSinkPad('in', new PadTemplate('in', 'sink', 'test/x-number, width=3')));
    expect(new GhostSrcPad('out').queryCaps().isAny).toBe(true);
    const source = new Counter();
    await pipelineOf([source, tee, bin]).setState('playing');
    ghost.setTarget(sink.sink);
    await until(() => sink.numbers.length > 0);
    expect(sink.sink.caps).toEqual(ghost.template.caps);
    ghost.setTarget(undefined);
    const [received, made] = [sink.numbers.length, source.next];
    await until(() => source.next > made);
    expect(sink.numbers).toHaveLength(received);
  });
});

describe('a bin', () => {
  const nested = () => parseLaunch('fakesrc name=a ! ( name=b queue name=c ! fakesink name=d ) valve name=e');

  it('finds elements downward and upward, its ends, and unlinked pads', () => {
    const pipeline = nested();
    const inner = pipeline.findByName('b');
    expect([inner.findByName('a'), inner.findByNameUpward('a').name]).toEqual([undefined, 'a']);
    expect([pipeline.sources, pipeline.sinks, pipeline.descendants].map(names)).toEqual([
      ['a'],
      ['b'],
      [...'abcde'],
    ]);
    expect([pipeline.findUnlinkedPad('src').fullName, inner.findUnlinkedPad('sink')]).toEqual([
      'e.src',
      undefined,
    ]);
  });

  it('tells of what is added and removed at any depth', () => {
    const [pipeline, seen, extra] = [nested(), [], makeElement('tee', { name: 'x' })];
    const inner = pipeline.findByName('b');
    for (const change of ['added', 'removed']) {
      inner.on(`element-${change}`, (element) => seen.push(`${change} ${element.name}`));
      pipeline.on(`deep-element-${change}`, (element, bin) =>
        seen.push(`${change} ${element.name} in ${bin.name}`),
      );
    }
    inner.add(extra).remove(extra);
    expect(seen).toEqual(['added x', 'added x in b', 'removed x', 'removed x in b']);
  });

  it('reaches the properties of its children', () => {
    const pipeline = nested().setChildProperty('b::c::max-size-buffers', 3);
    expect(pipeline.getChildProperty('b::c::maxSizeBuffers')).toBe(3);
    expect(() => pipeline.getChildProperty('b::z::leaky')).toThrow('b has no pad or child "z"');
    expect(() => pipeline.setChildProperty('e::dorp', true)).toThrow('did you mean "drop"?');
  });

  it('shares contexts downward, the nearest first', () => {
    const pipeline = nested().setContext('device', 'outer');
    pipeline.findByName('b').setContext('device', 'inner');
    pipeline.add(makeElement('tee', { name: 'late' }));
    const contexts = ['a', 'd', 'late'].map((name) => pipeline.findByName(name).getContext('device'));
    expect(contexts).toEqual(['outer', 'inner', 'outer']);
  });

  it('saves to JSON and loads again, with its ghost pads and the properties of pads', () => {
    const bin = parseBin(
      'videoscale ! compositor name=m background=black sink_0::xpos=8 ! video/x-raw, width=64',
    );
    const saved = saveGraph(bin);
    const copy = loadGraph(JSON.parse(JSON.stringify(saved)));
    expect(saveGraph(copy)).toEqual(saved);
    expect(copy.getChildProperty('m::sink_0::xpos')).toBe(8);
    expect(copy.srcPad().queryCaps().structures[0].getInt('width')).toBe(64);
    expect(copy.sinkPad().target.parent.src.peer.fullName).toBe('m.sink_0');
    expect(() => loadGraph({ ...saved, links: [{ from: ['m'], to: ['x'] }] })).toThrow('has no element "x"');
    expect(() => loadGraph({ ...saved, name: 5 })).toThrow('graph.name must be a string');
  });

  it('draws itself with caps and ghost pads, and without free text', async () => {
    const pipeline = parseLaunch(String.raw`audiotestsrc name="a\"b" wave=saw ! ( fakesink )`);
    await pipeline.setState('paused');
    await pipeline.waitForState();
    const dot = toDot(pipeline);
    await pipeline.setState('null');
    expect(dot).toContain(String.raw`label="a\"b\naudiotestsrc, paused\nwave=saw"`);
    expect(dot.match(/pad\d -> pad\d \[label="audio\/x-raw\\n/g)).toHaveLength(2);
    expect(toDot(parseLaunch('rtspsrc location=rtsp://me:secret@127.0.0.1/a'))).not.toContain('secret');
  });
});

describe('a pipeline', () => {
  it('runs on the clock of its most upstream provider, and keeps its start time over a pause', async () => {
    const [clock, other] = [new ManualClock(), new ManualClock()];
    const [first, second] = [clock, other].map((each) => new Custom({ provideClock: () => each }));
    const pipeline = pipelineOf([first, second]);
    await pipeline.setState('playing');
    expect(second.clock).toBe(clock);
    const { baseTime } = second;
    await clock.advance(5 * STEP);
    await pipeline.setState('paused');
    await clock.advance(2 * STEP);
    await pipeline.setState('playing');
    await clock.advance(STEP);
    expect([second.startTime, second.baseTime - baseTime, second.runningTime]).toEqual([
      5 * STEP,
      2 * STEP,
      6 * STEP,
    ]);
  });

  it('takes the latency of a live source, also of one that is linked late', async () => {
    const [source, sink] = [new Counter({ live: true }), numberSink()];
    source.handleStreamQuery = () => ({ live: true, latency: 7 * STEP, seekable: false });
    const pipeline = pipelineOf([], { clock: new ManualClock() }).add(source, sink);
    const unblock = {};
    const linked = new Promise((resolve) => Object.assign(unblock, { resolve }));
    source.src.addProbe(() => linked);
    await pipeline.setState('playing');
    expect(sink.pipelineLatency).toBe(0);
    source.link(sink);
    unblock.resolve();
    await until(() => pipeline.clock.advance(STEP).then(() => sink.numbers.length > 0));
    expect(sink.pipelineLatency).toBe(7 * STEP);
  });

  it('gives up an asynchronous change when told to', async () => {
    const pipeline = pipelineOf([numberSink()]);
    expect(await pipeline.setState('playing')).toBe('async');
    pipeline.abortState(new Error('enough'));
    await expect(pipeline.waitForState()).rejects.toThrow('enough');
  });

  it('carries warnings, infos and element messages out of nested bins', async () => {
    const element = new Custom();
    const pipeline = pipelineOf([new Bin().add(element)]);
    const bodies = [
      { type: 'warning', text: 'w' },
      { type: 'info', text: 'i' },
      { type: 'element', name: 'e', data: {} },
    ];
    for (const body of bodies) element.post(body);
    await until(() => pipeline.messages.length === 3);
    expect(pipeline.messages).toEqual(bodies.map((body) => ({ ...body, source: element })));
  });
});
