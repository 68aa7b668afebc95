import { join } from 'node:path';
import { expect, test } from 'vitest';
import { MILLISECOND } from '../../../src/core/clock.js';
import { baseOf, toKebabCase } from '../../../src/core/launch/property-text.js';
import { parseLaunch, registry } from '../../../src/elements/index.js';
import { run } from '../../support/programs.js';
import { until } from '../../support/wait.js';

async function askGStreamer(question, cases) {
  const args = [join(import.meta.dirname, 'referee.py'), question, JSON.stringify(cases)];
  return JSON.parse((await run('/usr/bin/python3', args)).stdout);
}

/** The twin of `play` in referee.py. */
async function play({ line, steps }) {
  const pipeline = parseLaunch(line, { name: 'pipeline' });
  const [messages, items, played] = [[], [], []];
  pipeline.bus.on('message', ({ source, type, oldState, newState }) => {
    messages.push(`${source.name} ${type === 'state-changed' ? `${oldState}>${newState}` : type}`);
  });
  pipeline.findByName('sink').sink.addProbe(({ type, pts }) => {
    items.push(type ?? (pts === undefined ? 'buffer' : `buffer ${Math.round(pts / MILLISECOND)}`));
  });
  for (const step of steps) {
    const doing = step.seek
      ? pipeline.seek(...step.seek.map((time) => time * MILLISECOND)).then(() => 'success')
      : pipeline.setState(step.to);
    const result = await doing.catch(() => 'failure');
    await until(() => !step.until || messages.includes(step.until), step.until);
    played.push({ result, messages: messages.splice(0).filter((text) => !text.endsWith('state-lost')) });
  }
  await pipeline.setState('null');
  return { steps: played, items };
}

/** In a step that waits, GStreamer's threads race, so only each element's own order is fixed. */
function comparable({ steps, items }, scenario) {
  const bySource = (a, b) => a.split(' ')[0].localeCompare(b.split(' ')[0]);
  const settled = steps.map(({ result, messages }, index) => {
    const step = scenario.steps[index];
    const kept = messages.filter((text) => text !== step.ignore);
    return { ...step, result, messages: step.until ? kept.toSorted(bySource) : kept };
  });
  return { steps: settled, items };
}

const READY = { to: 'ready' };
const PREROLL = { to: 'paused', until: 'pipeline async-done' };
const PLAY = { to: 'playing', until: 'pipeline eos' };
const STOP = [{ to: 'paused' }, READY, { to: 'null' }];
const VIDEO = 'videotestsrc name=src num-buffers=3 ! capsfilter name=caps caps=video/x-raw,framerate=10/1';
const failing = (step) =>
  `fakesrc name=src num-buffers=1 ! identity name=a ! fakesink name=sink state-error=${step}`;

const SCENARIOS = {
  'preroll and EOS': {
    line: `${VIDEO} ! queue name=q ! fakesink name=sink`,
    steps: [READY, PREROLL, PLAY, ...STOP],
  },
  'nested bins': {
    line: `${VIDEO} ! a. bin.( name=outer identity name=a ! b. bin.( name=inner queue name=b ! fakesink name=sink ) )`,
    steps: [READY, PREROLL, PLAY, ...STOP],
  },
  'straight to PLAYING': { line: `${VIDEO} ! fakesink name=sink`, steps: [PLAY, { to: 'null' }] },
  'a live source': {
    line: 'fakesrc name=src is-live=true num-buffers=2 ! identity name=a ! fakesink name=sink',
    steps: [READY, { to: 'paused' }, { ...PLAY, ignore: 'pipeline async-done' }, ...STOP],
  },
  'a failure to open': { line: failing('null-to-ready'), steps: [{ to: 'playing' }] },
  'a failure to start': { line: failing('ready-to-paused'), steps: [{ to: 'playing' }, { to: 'null' }] },
  'a failure after another sink has started': {
    line: 'fakesrc name=src ! tee name=t ! fakesink name=bad state-error=ready-to-paused t. ! fakesink name=sink async=false',
    steps: [READY, { to: 'paused' }, { to: 'null' }],
  },
  'a flushing seek': {
    line: `${VIDEO.replace(' num-buffers=3', '')} ! fakesink name=sink`,
    steps: [READY, PREROLL, { seek: [2000, 2250], until: 'pipeline async-done' }, PLAY, ...STOP],
  },
  'an end in the middle': {
    line: 'fakesrc name=src ! identity name=a eos-after=3 ! fakesink name=sink',
    steps: [READY, PREROLL, PLAY, ...STOP],
  },
  'an end at the sink': {
    line: 'fakesrc name=src ! fakesink name=sink num-buffers=3',
    steps: [READY, PREROLL, PLAY],
  },
};

test.each(Object.entries(SCENARIOS))('states and events follow GStreamer: %s', async (_name, scenario) => {
  const [theirs] = await askGStreamer('play', [scenario]);
  expect(comparable(await play(scenario), scenario)).toEqual(comparable(theirs, scenario));
});

test('the flow, app and test elements have the defaults and numbers of their namesakes', async () => {
  const names =
    'fakesrc fakesink identity valve input-selector queue tee appsrc appsink audiotestsrc videotestsrc'.split(
      ' ',
    );
  const answers = await askGStreamer('defaults', names);
  let compared = 0;
  for (const [index, name] of names.entries()) {
    for (const [key, schema] of Object.entries(registry.get(name).declaration.properties)) {
      const theirs = answers[index][toKebabCase(key)];
      if (!theirs) continue;
      expect(schema.parse(undefined), `${name} ${key}`).toBe(theirs.value);
      if (theirs.numbers)
        expect(theirs.numbers, `${name} ${key}`).toMatchObject(
          schema.meta().numbers ?? baseOf(schema).meta().numbers,
        );
      compared++;
    }
  }
  expect(compared).toBeGreaterThan(35);
});
