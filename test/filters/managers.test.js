import { setImmediate as nextTurn } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import {
  applyElement,
  BinFilter,
  MultiFilterManager,
  makeElement,
  makeFilter,
  revertElement,
  SingleFilterManager,
} from '../../src/index.js';
import { Feed } from '../support/audio.js';
import { Counter, Custom, numbered, numberOf, numberSink, range } from '../support/counting.js';
import { until } from '../support/wait.js';
import { between, customFilter, holdingFilter, slowFilter, watchedPipeline } from './rig.js';

/** Appends a digit to each number, so that the order of filters shows. */
const digit = (d) =>
  customFilter(`digit${d}`, () => ({ transform: (packet) => numbered(numberOf(packet) * 10 + d) }));

function eventsOf(emitter, ...names) {
  const seen = [];
  for (const name of names) emitter.on(name, () => seen.push(name));
  return seen;
}

async function fed(filters, side, pipeline = watchedPipeline()) {
  const [feed, sink] = [new Feed(), numberSink({ async: false })];
  await between(pipeline, feed, filters, sink, side);
  await pipeline.setState('playing');
  const send = (...numbers) => feed.send(...numbers.map((number) => numbered(number)));
  return { pipeline, feed, sink, send };
}

describe.each(['src', 'sink'])('on a %s pad', (side) => {
  it('a filter follows and reverts to the inner pad as it is now', async () => {
    const pipeline = watchedPipeline();
    const [first, second] = [new Custom(), new Custom()];
    pipeline.add(first, second);
    const filter = new BinFilter('identity ! queue');
    const events = eventsOf(filter, 'applied', 'reverted', 'revert-failed');
    const outer = await filter.apply(pipeline, first[side]);
    expect([outer.direction, filter.follow(outer) === first[side]]).toEqual([side, true]);
    const end = first[side].peer;
    end.unlink();
    if (side === 'src') second.src.link(end);
    else end.link(second.sink);
    expect(await filter.revert(pipeline, outer)).toBe(second[side]);
    await expect(filter.revert(pipeline, outer)).rejects.toThrow('is not applied at');
    expect([events, pipeline.children.length]).toEqual([['applied', 'reverted', 'revert-failed'], 2]);
  });

  it('the helpers add an element by instance, name or description, and take it away', async () => {
    const pipeline = watchedPipeline();
    const pad = pipeline.add(new Custom()).children[0][side];
    for (const args of [
      [makeElement('queue')],
      ['identity'],
      ['tee', { src: 'src_%u' }],
      ['queue ! valve'],
    ]) {
      const outer = await applyElement(pipeline, pad, ...args);
      expect([outer.direction, pipeline.children.length]).toEqual([side, 2]);
      expect(await revertElement(pipeline, outer)).toBe(pad);
    }
    await expect(applyElement(pipeline, pad, 'qeue')).rejects.toThrow(/did you mean "queue"/i);
    await expect(applyElement(pipeline, pad, 'queue ! fakesink')).rejects.toThrow('leaves no src pad free');
    expect([pipeline.children.length, pad.peer]).toEqual([1, undefined]);
  });

  it('a manager keeps the order from source to sink, and forgets the ids of entries that are gone', async () => {
    const manager = new SingleFilterManager();
    const one = digit(1);
    const first = await manager.append(one);
    await manager.append(digit(2));
    const { send, sink, feed, pipeline } = await fed(manager, side);
    await send(9);
    await Promise.all([manager.prepend(digit(3)), manager.append(one), manager.insertAfter(digit(4), first)]);
    await send(9);
    await manager.replace(first, digit(5));
    await send(9);
    expect(sink.numbers).toEqual([912, 931421, 935421]);
    expect(manager.get(first)).toBeUndefined();
    await expect(manager.remove(first)).rejects.toThrow('is not in this manager');
    await expect(manager.apply(pipeline, feed.srcPad())).rejects.toThrow('already applied');
    expect(manager.outerPad).toBe(side === 'src' ? sink.sink.peer : feed.srcPad().peer);
    expect(await manager.revert(pipeline, manager.outerPad)).toBe(side === 'src' ? feed.srcPad() : sink.sink);
    expect(pipeline.children).toHaveLength(2);
  });

  it('a manager that is applied on another stays outside it', async () => {
    const [inner, outer] = [new SingleFilterManager(), new SingleFilterManager()];
    const both = { apply: async (bin, pad) => outer.apply(bin, await inner.apply(bin, pad)) };
    const { send, sink } = await fed(both, side);
    await inner.replace(await inner.append(digit(7)), digit(1));
    await outer.append(digit(2));
    await send(9);
    expect(sink.numbers).toEqual([side === 'src' ? 912 : 921]);
  });
});

it.each(['null', 'ready', 'paused'])('edits work in the state %s', async (state) => {
  const [pipeline, manager, sink] = [watchedPipeline(), new SingleFilterManager(), numberSink()];
  await between(pipeline, new Counter({ count: 20 }), manager, sink);
  const held = await manager.append(holdingFilter(2));
  await pipeline.setState(state);
  await pipeline.waitForState();
  await manager.remove(await manager.replace(held, slowFilter()));
  await manager.append(new BinFilter('queue'));
  await pipeline.run();
  expect(sink.numbers).toEqual(range(20));
});

it('replace drains the old filter, and relinks once', async () => {
  const manager = new SingleFilterManager();
  const held = await manager.append(holdingFilter(5));
  const { send, sink } = await fed(manager);
  await send(0, 1, 2);
  const links = eventsOf(sink.sink, 'linked');
  await manager.replace(held, customFilter('plain'));
  expect([sink.numbers, links]).toEqual([[0, 1, 2], ['linked']]);
});

it('a filter that is stuck is removed all the same', async () => {
  const manager = new SingleFilterManager();
  const stuck = await manager.append(
    customFilter('stuck', () => ({
      transform() {
        return new Promise((resolve) => this.sink.signal.addEventListener('abort', () => resolve()));
      },
    })),
  );
  const { send, sink, pipeline } = await fed(manager);
  const sent = send(0, 1);
  await nextTurn();
  await manager.remove(stuck);
  await sent;
  expect([sink.numbers, pipeline.warnings]).toEqual([[1], [expect.stringContaining('gave nothing for 3 s')]]);
});

it('offers a message to each filter until one takes it', async () => {
  const [manager, offered] = [new SingleFilterManager(), []];
  for (const name of ['a', 'b', 'c']) {
    const handleMessage = (message) => offered.push(name) && message.name === name;
    await manager.append(Object.assign(customFilter(name), { handleMessage }));
  }
  expect([manager.handleMessage({ name: 'b' }), manager.handleMessage({ name: 'z' })]).toEqual([true, false]);
  expect(offered.join('')).toBe('ababc');
});

describe('a filter that fails', () => {
  const refuse = () => {
    throw new Error('no luck');
  };

  it.each([
    [
      'to build',
      makeFilter('bad', (site) => site.addByName('queue') && refuse()),
      'cannot apply bad: no luck',
    ],
    ['to start', customFilter('bad', () => ({ onStart: refuse })), 'cannot apply bad: no luck'],
    ['to fit', new BinFilter('volume'), /disagree|cannot agree/],
  ])('%s leaves the stream running as before', async (_how, filter, message) => {
    const [pipeline, manager, sink] = [watchedPipeline(), new SingleFilterManager(), numberSink()];
    await between(pipeline, new Counter(), manager, sink);
    const kept = await manager.append(slowFilter());
    const events = eventsOf(manager, 'apply-failed', 'filter-added', 'filter-removed');
    await pipeline.setState('playing');
    await until(() => sink.numbers.length > 0);
    await expect(manager.replace(kept, filter)).rejects.toThrow(message);
    const { length } = sink.numbers;
    await until(() => sink.numbers.length > length + 5);
    expect(sink.numbers).toEqual(range(sink.numbers.length));
    expect([events, manager.list(), pipeline.children.length, pipeline.errors]).toEqual([
      ['apply-failed'],
      [kept],
      3,
      [],
    ]);
  });

  it('in one place of a MultiFilterManager is applied in none', async () => {
    const [manager, pipeline] = [new MultiFilterManager(), watchedPipeline()];
    const places = [await fed(manager), await fed(manager, 'sink', pipeline)];
    const picky = makeFilter('picky', (site) => (site.bin === pipeline ? refuse() : site.addByName('queue')));
    await expect(manager.append(picky)).rejects.toThrow('no luck');
    await manager.append(digit(1));
    for (const { send } of places) await send(9);
    expect(places.map((each) => [each.sink.numbers, each.pipeline.children.length])).toEqual([
      [[91], 3],
      [[91], 3],
    ]);
    expect(manager.outerPads.map((pad) => pad.direction)).toEqual(['src', 'sink']);
  });

  const fromFive = (packet) => (numberOf(packet) >= 5 ? refuse() : packet);
  it.each([
    ['throws', (site) => site.add(new Custom({ transform: fromFive }))],
    ['rejects', (site) => site.add(new Custom({ transform: (packet) => nextTurn(packet).then(fromFive) }))],
    ['throws on caps', (site) => site.add(new Custom({ configure: refuse }))],
  ])('and %s while running is reported and passed by, and no buffer is lost', async (_how, build) => {
    const [pipeline, manager, sink] = [watchedPipeline(), new SingleFilterManager(), numberSink()];
    await between(pipeline, new Counter({ count: 50 }), manager, sink);
    await manager.append(makeFilter('bad', build));
    const kept = await manager.append(customFilter('plain'));
    const events = eventsOf(manager, 'filter-failed', 'filter-removed');
    await pipeline.run();
    await until(() => events.length === 2);
    expect([sink.numbers, manager.list(), events]).toEqual([
      range(50),
      [kept],
      ['filter-failed', 'filter-removed'],
    ]);
    expect(pipeline.warnings).toEqual(['bad has failed, and the stream goes on without it: no luck']);
  });

  it('behind a queue of its own loses only what that queue held', async () => {
    const [pipeline, manager, sink] = [watchedPipeline(), new SingleFilterManager(), numberSink()];
    await between(pipeline, new Counter({ count: 50 }), manager, sink);
    const build = (site) =>
      site.addByName('queue', { maxSizeBuffers: 8 }) && site.add(new Custom({ transform: fromFive }));
    await manager.append(makeFilter('bad', build));
    await pipeline.run();
    const resumed = sink.numbers[5];
    expect(resumed).toBeLessThanOrEqual(5 + 8 + 1);
    expect(sink.numbers).toEqual([...range(5), ...range(50 - resumed, resumed)]);
  });

  it('stays an error where what follows cannot do without it', async () => {
    const [pipeline, manager] = [watchedPipeline(), new SingleFilterManager()];
    await manager.append(
      makeFilter(
        'encoder',
        (site) => site.addByName('jpegenc') && site.add(new Custom({ transform: refuse })),
      ),
    );
    const end = makeElement('appsink', { caps: 'image/jpeg' });
    await between(pipeline, makeElement('videotestsrc'), manager, end);
    await expect(pipeline.run()).rejects.toThrow('no luck');
  });
});
