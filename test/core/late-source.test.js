import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, it, onTestFinished, vi } from 'vitest';
import { MILLISECOND } from '../../src/core/clock.js';
import { Pipeline } from '../../src/core/pipeline.js';
import { AudioTestSrc } from '../../src/elements/audio/index.js';
import { FakeSink } from '../../src/elements/flow/index.js';
import { until } from '../support/wait.js';

it('a live source that has fallen behind makes several buffers in a turn of the event loop', async () => {
  const pipeline = new Pipeline();
  const [source, sink] = [new AudioTestSrc({ isLive: true, samplesperbuffer: 44 }), new FakeSink()];
  pipeline.add(source, sink);
  source.link(sink);
  onTestFinished(() => pipeline.setState('null'));
  const push = vi.spyOn(source.src, 'push');
  await pipeline.setState('playing');
  await until(() => push.mock.calls.length > 5);

  const { clock } = pipeline;
  const stallEnd = clock.now() + 300 * MILLISECOND;
  while (clock.now() < stallEnd);
  push.mockClear();
  const turns = 100;
  for (let turn = 0; turn < turns; turn++) await nextTurn();
  expect(push.mock.calls.length).toBeGreaterThan(1.5 * turns);
});
