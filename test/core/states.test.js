import { describe, expect, it } from 'vitest';
import { Bin } from '../../src/core/bin.js';
import { ManualClock } from '../../src/core/manual-clock.js';
import { GhostSinkPad } from '../../src/core/pads/ghost-pad.js';
import { Queue, Tee } from '../../src/elements/flow/index.js';
import { Counter, Custom, numberSink, range, STEP } from '../support/counting.js';
import { pipelineOf } from '../support/pipelines.js';
import { until } from '../support/wait.js';

const changesTo = (pipeline, state) =>
  pipeline.messages
    .filter((m) => m.type === 'state-changed' && m.newState === state)
    .map((m) => m.source.name);

describe('states', () => {
  it('go from sinks to sources, and the pipeline follows', async () => {
    const elements = [new Counter({ name: 'a' }), new Custom({ name: 'b' }), numberSink({ name: 'c' })];
    const pipeline = pipelineOf(elements, { name: 'p' });
    expect(await pipeline.setState('ready')).toBe('success');
    expect(changesTo(pipeline, 'ready')).toEqual(['c', 'b', 'a', 'p']);
  });

  it('reach PAUSED only once a sink inside a nested bin has data, and render nothing until PLAYING', async () => {
    const sink = numberSink();
    const bin = new Bin().add(sink);
    bin.addPad(new GhostSinkPad('sink', sink.sink));
    const gate = {};
    gate.promise = new Promise((resolve) => Object.assign(gate, { resolve }));
    const slow = new Custom({ transform: (buffer) => gate.promise.then(() => buffer) });
    const pipeline = pipelineOf([new Counter({ count: 3 }), slow, bin]);

    expect(await pipeline.setState('paused')).toBe('async');
    expect([pipeline.state, pipeline.pendingState]).toEqual(['ready', 'paused']);
    await expect(pipeline.waitForState(20)).rejects.toThrow(/did not get from ready to paused in 20 ms/);
    gate.resolve();
    expect(await pipeline.waitForState()).toBe('paused');
    expect(sink.numbers).toEqual([]);
    await pipeline.run();
    expect(sink.numbers).toEqual([0, 1, 2]);
  });

  it('do not preroll with a live source, which follows the clock and sits out a pause', async () => {
    const clock = new ManualClock();
    const sink = numberSink();
    const pipeline = pipelineOf([new Counter({ live: true }), sink], { clock });
    expect(await pipeline.setState('paused')).toBe('no-preroll');
    await pipeline.setState('playing');
    expect(await pipeline.waitForState()).toBe('playing');
    await until(() => clock.pending > 0);
    await clock.advance(3 * STEP);
    await until(() => sink.numbers.length === 4);
    await pipeline.setState('paused');
    await clock.advance(100 * STEP);
    expect(pipeline.runningTime).toBe(3 * STEP);
    await pipeline.setState('playing');
    await clock.advance(STEP);
    await until(() => sink.numbers.length >= 5);
    expect(sink.numbers).toEqual(range(5));
    await pipeline.setState('null');
    expect(clock.pending).toBe(0);
  });

  it('roll back when a step fails halfway', async () => {
    const calls = [];
    const good = new Custom({
      onStart: () => void calls.push('start'),
      onStop: () => void calls.push('stop'),
    });
    const bad = new Custom({ onStart: () => Promise.reject(new Error('no such device')) });
    const sink = numberSink();
    const pipeline = pipelineOf([new Counter(), bad, good, sink]);
    await expect(pipeline.setState('playing')).rejects.toThrow('no such device');
    expect(calls).toEqual(['start', 'stop']);
    expect([pipeline.state, good.state, sink.state, sink.pendingState]).toEqual([
      'ready',
      'ready',
      'ready',
      undefined,
    ]);
  });

  it('fail a wait for preroll with the error that ended the stream', async () => {
    const broken = new Custom({
      transform() {
        throw new Error('bad data');
      },
    });
    const pipeline = pipelineOf([new Counter(), broken, numberSink()]);
    await pipeline.setState('paused');
    await expect(pipeline.waitForState()).rejects.toThrow('bad data');
  });

  it('pass by a locked element', async () => {
    const locked = Object.assign(new Custom(), { stateLocked: true });
    await pipelineOf([locked]).setState('playing');
    expect(locked.state).toBe('null');
    await locked.syncStateWithParent();
    expect(locked.state).toBe('playing');
    locked.stateLocked = false;
  });

  it('stop an element whose push is blocked downstream', async () => {
    const middle = new Custom();
    const pipeline = pipelineOf([new Counter(), middle, numberSink()]);
    await pipeline.setState('paused');
    await pipeline.waitForState();
    await middle.setState('null');
    expect(pipeline.messages.filter((message) => message.type === 'warning')).toEqual([]);
  });
});

describe('a pipeline', () => {
  it('posts EOS once, when all sinks have it, and can run again', async () => {
    const [tee, queue, first, second] = [new Tee(), new Queue(), numberSink(), numberSink()];
    const pipeline = pipelineOf([new Counter({ count: 500 }), tee, first]).add(queue, second);
    tee.link(queue).link(second);
    await pipeline.run();
    expect(pipeline.messages.filter((message) => message.type === 'eos')).toHaveLength(1);
    await pipeline.run();
    expect(first.numbers).toEqual([...range(500), ...range(500)]);
    expect(second.numbers).toEqual(first.numbers);
  });

  it('says that it plays before it posts EOS, however short the stream', async () => {
    const slow = new Custom({ onPlay: () => until(() => sink.numbers.length > 0) });
    const sink = numberSink();
    const pipeline = pipelineOf([new Counter({ count: 1 }), slow, new Queue(), sink]);
    await pipeline.setState('paused');
    await until(() => slow.src.isEos);
    await pipeline.run();
    const own = pipeline.messages
      .filter(({ source }) => source === pipeline)
      .map((m) => m.newState ?? m.type);
    expect(own.slice(0, 5)).toEqual(['ready', 'paused', 'async-done', 'playing', 'eos']);
  });

  it('keeps the event loop turning under a source that never waits, and ends on request', async () => {
    const sink = numberSink();
    const pipeline = pipelineOf([new Counter(), sink]);
    const running = pipeline.run();
    await until(() => sink.numbers.length > 1000);
    pipeline.sendEos();
    await running;
    expect(sink.numbers.at(-1)).toBe(sink.numbers.length - 1);
  });

  it('flushes on a seek and goes on from there', async () => {
    const sink = numberSink();
    const pipeline = pipelineOf([new Counter({ count: 100 }), new Queue({ maxSizeBuffers: 5 }), sink]);
    await pipeline.setState('paused');
    await pipeline.seek(90 * STEP, 95 * STEP);
    expect(pipeline.queryPosition()).toBe(90 * STEP);
    await pipeline.run();
    expect(sink.numbers).toEqual(range(5, 90));
  });

  it('reports a stream that leads nowhere', async () => {
    await expect(pipelineOf([new Counter({ name: 'a' })]).run()).rejects.toThrow('a.src leads to no sink');
  });

  it('lets a late reader iterate over the messages that it missed', async () => {
    const pipeline = pipelineOf([new Counter({ count: 1 }), numberSink()]);
    await pipeline.run();
    const types = [];
    for await (const { type } of pipeline.bus) {
      types.push(type);
      if (type === 'eos') break;
    }
    expect(types).toContain('async-done');
  });
});
