import { expect, it } from 'vitest';
import { Queue } from '../../../src/elements/flow/queue.js';
import { Counter, numbered, numberSink, range } from '../../support/counting.js';
import { pipelineOf } from '../../support/pipelines.js';
import { until } from '../../support/wait.js';

/** Pushes 0 to `count` at a paused sink, which holds the first, and returns what comes out on playing. */
async function overfill(settings, count, timing = () => ({})) {
  const [queue, sink] = [new Queue({ maxSizeBuffers: 4, ...settings }), numberSink()];
  const pipeline = pipelineOf([queue, sink]);
  await pipeline.setState('paused');
  for (const number of range(count)) expect(queue.sink.receive(numbered(number, timing(number)))).toBe('ok');
  const discont = [];
  sink.on('handoff', (packet) => packet.discont && discont.push(sink.numbers.at(-1)));
  queue.sink.receive({ type: 'eos' });
  await pipeline.run();
  expect(queue.dropped).toBe(count - sink.numbers.length);
  return { numbers: sink.numbers, discont };
}

it('holds its source back when full, and loses nothing', async () => {
  const [source, queue, sink] = [new Counter({ count: 50 }), new Queue({ maxSizeBuffers: 4 }), numberSink()];
  const pipeline = pipelineOf([source, queue, sink]);
  await pipeline.setState('paused');
  await until(() => queue.level.buffers === 4);
  expect(source.next).toBe(6);
  await pipeline.run();
  expect(sink.numbers).toEqual(range(50));
});

it('leaks the oldest or the newest', async () => {
  expect(await overfill({ leaky: 'downstream' }, 10)).toEqual({ numbers: [0, 6, 7, 8, 9], discont: [6] });
  expect((await overfill({ leaky: 'upstream' }, 10)).numbers).toEqual([0, 1, 2, 3, 4]);
});

it('leaks compressed video up to the next keyframe', async () => {
  const result = await overfill({ leaky: 'downstream' }, 12, (number) => ({ delta: number % 10 !== 0 }));
  expect(result).toEqual({ numbers: [0, 10, 11], discont: [10] });
});

it('is also limited by time and by bytes', async () => {
  const limits = { leaky: 'downstream', maxSizeBuffers: 0 };
  expect((await overfill({ ...limits, maxSizeTime: 20_000_000 }, 10)).numbers).toEqual([0, 8, 9]);
  expect((await overfill({ ...limits, maxSizeBytes: 12 }, 10)).numbers).toEqual([0, 7, 8, 9]);
});
