import { expect, test } from 'vitest';
import {
  TestSourceStage,
  VideoDecoderStage,
  VideoEncoderStage,
} from '../../../../src/control/stages/video/index.js';
import { FakeSink, Queue } from '../../../../src/elements/flow/index.js';
import { until } from '../../../support/wait.js';
import { rig } from './rig.js';

test.each([
  ['an encoder', [], [VideoEncoderStage]],
  ['a decoder', [VideoEncoderStage], [VideoDecoderStage]],
])(
  '%s with too much work skips pictures, bounds the delay, says so and recovers',
  async (_name, before, [Slow]) => {
    const { clock, add, link, start } = await rig();
    const chain = [await add(TestSourceStage, { width: 32, height: 16, fps: 25 })];
    for (const StageClass of before) chain.push(await add(StageClass));
    await link(chain);
    const [slow, queue] = [
      await add(Slow),
      await start(new Queue({ leaky: 'downstream', maxSizeTime: 2e9 })),
    ];
    const sink = await start(new FakeSink({ async: false }));
    slow.openBranch(1).link(sink.sink);
    queue.src.link(await slow.openReader(1));
    chain.at(-1).openBranch(before.length).link(queue.sink);

    let [cost, isWorking, isIdle] = [100_000, false, true];
    const delays = [];
    sink.sink.addProbe(async ({ pts, type }) => {
      if (type) return;
      delays.push(clock.now() - pts);
      isWorking = true;
      await clock.waitUntil(clock.now() + cost);
      isWorking = false;
    });
    async function play(ms) {
      for (let played = 0; played < ms; played += 40) {
        await clock.advance(40_000);
        await until(() => clock.pending === 2 + Number(isWorking));
        isIdle = false;
        void queue.src.whileIdle(() => {
          isIdle = true;
        });
        await until(() => isWorking || (isIdle && queue.level.buffers === 0));
      }
    }

    await play(6000);
    expect(slow.health).toEqual({
      status: 'warning',
      lastError: expect.stringMatching(/more work than CPU/),
    });
    expect(slow.describe().skippedFrames).toBeGreaterThan(50);
    expect(Math.max(...delays.slice(-20))).toBeLessThan(800_000);
    expect(queue.dropped).toBe(0);
    cost = 0;
    await play(3600);
    const [skipped, made] = [slow.describe().skippedFrames, delays.length];
    await play(400);
    expect([slow.health.status, slow.describe().skippedFrames, delays.length - made]).toEqual([
      'ok',
      skipped,
      10,
    ]);
    expect(delays.at(-1)).toBeLessThan(50_000);
  },
);
