import { Socket } from 'node:dgram';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { rtpPacket } from '../support/rtp.js';
import { count, filler, fragments, GOP, packetsOf, usualPackets, videoFootage } from './footage.js';
import { picturesOf, relaying, textsOf } from './rtp-rig.js';

/** Relays footage over a network that does `damage` to the list of each frame's datagrams. */
async function relayThrough(damage, { sequence = 0, timestamp = 0 } = {}) {
  const [footage, relay] = [await videoFootage(), await relaying()];
  relay.track.sequence = sequence;
  const script = footage.frames.map((frame) =>
    relay.track.number(usualPackets(footage, { ...frame, ticks: frame.ticks + timestamp })),
  );
  const seen = await relay.play(damage(script));
  const numbers = seen.map((frame) => Math.round(((frame.timestamp - seen[0].timestamp) | 0) / 3600));
  const lumas = (await picturesOf(seen)).map(({ luma }) => luma);
  return { footage, numbers, lumas, stats: relay.track.stats(), packets: script.flat().length };
}

function expectWhole({ footage, numbers, lumas }) {
  expect(numbers).toEqual(count(footage.frames.length));
  expect(lumas).toEqual(footage.lumas);
}

it('puts packets back in order within the latency', async () => {
  const result = await relayThrough((script) =>
    script.map((datagrams, n) =>
      n === 0 ? datagrams : script[n % 2 ? Math.min(n + 1, 29) : n - 1].toReversed(),
    ),
  );
  expect(result.lumas).toEqual(result.footage.lumas);
  expect(result.stats).toMatchObject({ packets: result.packets, lost: 0, discarded: 0 });
});

it('counts duplicates, and passes none on', async () => {
  const result = await relayThrough((script) =>
    [...script, []].map((datagrams, n) => [...datagrams, ...(script[n - 1] ?? [])]),
  );
  expectWhole(result);
  expect(result.stats).toMatchObject({ lost: 0, discarded: result.packets });
});

it('counts stray datagrams, and plays on', async () => {
  const strays = [
    Buffer.alloc(0),
    Buffer.from('M-SEARCH * HTTP/1.1\r\n\r\n'),
    Buffer.from('9f6000010000000000000001', 'hex'),
    rtpPacket({ ssrc: 77, payload: Buffer.of(0x65, 0x88) }),
    rtpPacket({ sequence: 20_000, payload: Buffer.of(0x65, 0x88) }),
  ];
  const result = await relayThrough((script) =>
    script.map((datagrams) => datagrams.toSpliced(1, 0, ...strays)),
  );
  expectWhole(result);
  expect(result.stats).toMatchObject({ lost: 0, discarded: 30 * strays.length });
});

it('finds the camera when a stray packet came first', async () => {
  const stray = rtpPacket({ ssrc: 77, payload: Buffer.of(1) });
  const { footage, lumas, stats, packets } = await relayThrough(([first, ...rest]) => [
    [stray, ...first],
    ...rest,
  ]);
  expect(lumas.slice(-2 * GOP)).toEqual(footage.lumas.slice(GOP));
  expect(stats).toMatchObject({ packets: packets + 1, lost: 0 });
});

it('counts lost and late packets, drops their frames, and is whole at the next keyframe', async () => {
  const { footage, numbers, lumas, stats } = await relayThrough((script) => {
    script[13].pop();
    script[19].push(script[15].shift());
    return script;
  });
  expect(numbers).toEqual(count(30).filter((n) => n !== 13 && n !== 15));
  expect(lumas.slice(-GOP)).toEqual(footage.lumas.slice(-GOP));
  expect(stats).toMatchObject({ lost: 2, discarded: 1 });
});

it('unwraps sequence numbers and timestamps, also where packets swap across the wrap', async () => {
  const swapped = ([first, ...rest]) => [first, ...rest.map((datagrams) => datagrams.toReversed())];
  const result = await relayThrough(swapped, { sequence: 2 ** 16 - 15, timestamp: 2 ** 32 - 20_000 });
  expectWhole(result);
  expect(result.stats).toMatchObject({ lost: 0, discarded: 0 });
});

describe('a keyframe burst', () => {
  it('of a megabyte fits the socket buffer, unless there was a warning', async ({ skip }) => {
    const [footage, relay] = [await videoFootage(), await relaying()];
    skip(textsOf(relay.pipeline, 'warning').length > 0, 'this system grants only a small buffer');
    const units = [footage.sps, footage.pps, footage.frames[0].slice];
    const [seen] = await relay.play([
      relay.track.number(packetsOf([...units, ...fragments(filler(1e6))], 0)),
    ]);
    expect(seen.units.map(({ length }) => length)).toEqual([...units.map(({ length }) => length), 1e6]);
  });

  it('is warned of when the system grants a small buffer', async () => {
    const { setRecvBufferSize } = Socket.prototype;
    const stingy = vi.spyOn(Socket.prototype, 'setRecvBufferSize').mockImplementation(function () {
      setRecvBufferSize.call(this, 100_000);
    });
    onTestFinished(() => stingy.mockRestore());
    const { pipeline } = await relaying();
    expect(stingy).toHaveBeenCalledWith(4 * 1024 * 1024);
    expect(textsOf(pipeline, 'warning')).toEqual([
      expect.stringMatching(/granted a UDP buffer of [12]00000 bytes.*rmem_max/),
    ]);
  });
});

it('drops a frame that is too large to put together, says so once, and plays on', async () => {
  const [footage, relay] = [await videoFootage(), await relaying()];
  const [huge, ...rest] = footage.frames;
  const payloads = [footage.sps, footage.pps, huge.slice, ...fragments(filler(17 * 2 ** 20), 60_000)];
  for (const packet of packetsOf(payloads, 0)) await relay.track.send([packet]);
  const seen = await relay.play(rest.map((frame) => relay.track.number(usualPackets(footage, frame))));
  expect((await picturesOf(seen)).map(({ luma }) => luma)).toEqual(footage.lumas.slice(GOP));
  expect(textsOf(relay.pipeline, 'warning').filter((text) => !text.includes('UDP buffer'))).toEqual([
    'a frame was dropped: it needs more than 16 MiB to put together',
  ]);
});
