import { expect, it, vi } from 'vitest';
import { liveBufferCount, MediaBuffer } from '../../src/core/buffer.js';
import { colorSource, tap } from '../support/on-air.js';
import { event, startServer } from '../support/server.js';
import { create, path } from '../support/shows.js';
import { until } from '../support/wait.js';

const [SOURCE, MIDDLE, END, NEIGHBOUR] = [1, 2, 3, 4];
const blockedPath = () => [
  create(MIDDLE, 'videoResampler'),
  create(END, 'videoResampler'),
  path(1, [SOURCE, 0], [MIDDLE], [END]),
];

/** Two paths leave one source. The first is blocked in the filter `at`, by `block(element)`, and has a backlog. */
async function blocked(at, block) {
  const reports = [];
  const rig = await startServer({ onReport: ({ text }) => reports.push(text) });
  await rig.run(
    colorSource(SOURCE, '#ff0000'),
    blockedPath(),
    create(NEIGHBOUR, 'videoResampler'),
    path(2, [SOURCE, 0], [], [NEIGHBOUR]),
  );
  const neighbour = tap(rig.server, NEIGHBOUR, 1, ({ pts }) => pts);
  const { target } = rig.server.manager.topology.stage(at).sinkPad('reader_1');
  let isBlocked = false;
  block(target, (wait) => {
    isBlocked = true;
    return wait;
  });
  await until(() => isBlocked);
  await neighbour.more(5);
  expect(liveBufferCount()).toBeGreaterThan(4);
  return { ...rig, neighbour, reports };
}

const forEver = (pad, note) =>
  pad.addProbe((item) => (item instanceof MediaBuffer ? note(new Promise(() => {})) : undefined));

it.each([
  ['its middle', MIDDLE],
  ['its destination', END],
])('a push that is blocked in %s is cancelled, and the frames behind it are freed', async (_where, at) => {
  const { server, run, neighbour, reports } = await blocked(at, forEver);
  await run(event('removePath', { id: 1 }));
  await until(() => liveBufferCount() <= 2, 'the backlog to be freed');
  await run(blockedPath());
  await Promise.all([neighbour.more(2), tap(server, END, 1, () => {}).more(2)]);
  await run(event('stop'));
  expect([reports, liveBufferCount()]).toEqual([[], 0]);
});

it('a path that is made again between the same filters plays once the blockage is over', async () => {
  let open;
  const opened = new Promise((resolve) => {
    open = resolve;
  });
  const { server, run } = await blocked(END, (pad, note) => pad.addProbe(() => note(opened)));
  await run(event('removePath', { id: 1, keep: true }), path(1, [SOURCE, 0], [MIDDLE], [END]));
  const { more } = tap(server, END, 1, ({ pts }) => pts);
  open();
  const times = await more(5);
  expect(times).toEqual(times.toSorted((a, b) => a - b));
});

it('a call that cannot be cancelled is left behind at a deadline, and named', async () => {
  let end;
  const call = new Promise((resolve) => {
    end = () => resolve('ok');
  });
  const { run, neighbour, reports } = await blocked(END, (pad, note) => {
    pad.parent.handleBuffer = () => note(call);
  });
  await run(event('removePath', { id: 1 }));
  expect(reports).toEqual([
    expect.stringMatching(/^filter 3 \(videoResampler\): it was still busy \d s after it was told to stop/),
  ]);
  await neighbour.more(2);
  await run(event('stop'));
  end();
  await until(() => liveBufferCount() === 0, 'the last frame to be freed');
});

it('a filter that never closes holds up later commands only until a deadline', async () => {
  const reports = [];
  const { server, run, state } = await startServer({ onReport: ({ text }) => reports.push(text) });
  await run(create(END, 'volume'));
  const onClose = vi.fn(() => new Promise(() => {}));
  server.manager.topology.stage(END).children[0].onClose = onClose;
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  const reply = server.manager.execute(event('removeFilter', { id: END }));
  while (onClose.mock.calls.length === 0) await vi.advanceTimersByTimeAsync(1);
  await vi.advanceTimersByTimeAsync(10_000);
  vi.useRealTimers();
  expect([await reply, (await state()).filters]).toEqual([{ error: 'null' }, []]);
  expect(reports).toEqual(['filter 3 (volume): it had not closed after 10 s, and was left to do so']);
});
