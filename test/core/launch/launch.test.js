import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { Caps, Fraction } from '../../../src/core/caps/index.js';
import { declareElement } from '../../../src/core/declaration.js';
import { Element } from '../../../src/core/element.js';
import { joinArguments, LaunchError } from '../../../src/core/launch/syntax.js';
import { PadTemplate } from '../../../src/core/pads/pad-template.js';
import { Registry } from '../../../src/core/registry.js';
import { saveGraph } from '../../../src/core/saved-graph.js';
import {
  loadGraph,
  makeElement,
  makeElementFromUri,
  parseBin,
  parseLaunch,
  registry,
} from '../../../src/elements/index.js';
import { Counter, numbered, numberOf, numberSink, range } from '../../support/counting.js';
import { pipelineOf } from '../../support/pipelines.js';

class Knobs extends Element {
  static declaration = declareElement({
    name: 'knobs',
    aliases: ['dials'],
    pads: [new PadTemplate('src', 'src')],
    ignoredProperties: ['oldKnob'],
    uri: { schemes: ['knob'], properties: (text) => ({ text }) },
    properties: {
      text: z.string().default(''),
      wholeNumber: z.int().default(0),
      real: z.number().default(0),
      on: z.boolean().default(false),
      choice: z
        .enum(['a', 'b-c'])
        .meta({ numbers: { a: 0, 'b-c': 7 } })
        .default('a'),
      flags: z
        .string()
        .regex(/^[xy+]*$/)
        .meta({ numbers: { x: 1, y: 4 } })
        .default(''),
      colour: z
        .string()
        .regex(/^\D/)
        .meta({ numbers: { red: 0, green: 1, blue: 2, pink: 3 } })
        .default('red'),
      rate: z.instanceof(Fraction).optional(),
      list: z.array(z.int()).optional(),
    },
  });
}

/** Adds a pad for sound and then one for video once it plays, and sends a packet of that number on each. */
class Splitter extends Element {
  static declaration = declareElement({
    name: 'splitter',
    pads: [new PadTemplate('src_%u', 'src', 'ANY', { presence: 'sometimes' })],
    properties: {},
  });

  handleCapsQuery(pad) {
    return Caps.of(pad.name === 'src_0' ? 'audio/x-test' : 'video/x-test');
  }

  onStart() {
    const pads = range(2).map((index) => this.addPad(this.createPad(this.padTemplates[0], `src_${index}`)));
    this.emit('no-more-pads');
    for (const [index, pad] of pads.entries()) {
      for (const item of [{ type: 'caps', caps: pad.queryCaps() }, numbered(index), { type: 'eos' }])
        pad.push(item);
    }
  }

  onStop() {
    for (const pad of this.srcPads) this.removePad(pad);
  }
}

registry.add(Knobs, Splitter, Counter);

function numbersAt(pipeline, name) {
  const numbers = [];
  pipeline.findByName(name).on('handoff', (packet) => numbers.push(numberOf(packet)));
  return numbers;
}

const propertiesOf = (description) => parseLaunch(description).children[0].properties;

describe('values', () => {
  it.each([
    ['whole-number=-12', { wholeNumber: -12 }],
    ['whole_number = 0xFF000000', { wholeNumber: 0xff000000 }],
    ['wholeNumber="3" real=.5e1', { wholeNumber: 3, real: 5 }],
    ['on=TRUE', { on: true }],
    ['on=1 text=1', { on: true, text: '1' }],
    ['on=no text=no', { on: false, text: 'no' }],
    ['choice=b-c', { choice: 'b-c' }],
    ['choice=7', { choice: 'b-c' }],
    ['flags=0x5 colour=3', { flags: 'x+y', colour: 'pink' }],
    ['rate=30000/1001 list=<1,2>', { rate: new Fraction(30000, 1001), list: [1, 2] }],
    [String.raw`text="a \"b\" ! c"`, { text: 'a "b" ! c' }],
    [String.raw`text=a\ é(1).mp4`, { text: 'a é(1).mp4' }],
    ["text='a b' old-knob=3", { text: 'a b' }],
    ['text=rtsp://h/a?b=c!d', { text: 'rtsp://h/a?b=c!d' }],
  ])('%s', (text, expected) => {
    expect(propertiesOf(`knobs ${text}`)).toMatchObject(expected);
  });

  it('keep any text when quoted', () => {
    const check = (text) =>
      propertiesOf(`dials text="${text.replace(/["\\]/g, '\\$&')}" ! fakesink`).text === text;
    fc.assert(fc.property(fc.string({ unit: 'binary' }), check));
    fc.assert(fc.property(fc.string(), check));
  });

  it('keep the spaces inside an argument of the command', () => {
    const args = [
      'knobs',
      'text=my  file.mp4',
      'flags=',
      '!',
      'a/b, x=(string)"c d", y=[1, 2]',
      '!',
      'fakesink',
    ];
    const [knobs, filter] = parseLaunch(joinArguments(args)).children;
    expect(knobs.properties).toMatchObject({ text: 'my  file.mp4', flags: '' });
    expect(filter.properties.caps).toEqual(Caps.parse('a/b, x="c d", y=[1,2]'));
    expect(parseLaunch(joinArguments(['knobs ! fakesink'])).children).toHaveLength(2);
  });
});

describe('links', () => {
  it.each([
    'counter count=3 ! tee name=t ! queue ! fakesink name=a t. ! fakesink name=b',
    't.src_4 ! a.sink t. ! b. fakesink name=a fakesink name=b counter count=3 ! t. tee name=t',
    'counter count=3 ! test/x-number,width=5;a/b!tee name=t .src_1 ! .sink fakesink name=a t.!fakesink name=b',
    '( counter count=3 ! tee name=t ) bin.( name=x ( t. ! fakesink name=a)) t. ! ( queue ! fakesink name=b )',
  ])('%s', async (description) => {
    const pipeline = parseLaunch(description);
    for (const each of [pipeline, loadGraph(saveGraph(pipeline))]) {
      const [a, b] = [numbersAt(each, 'a'), numbersAt(each, 'b')];
      await each.run();
      expect([a, b]).toEqual([range(3), range(3)]);
    }
  });

  it('wait for a sometimes pad that fits, by caps or by name, in every run and after saving', async () => {
    const pipeline = parseLaunch(
      'splitter name=s ! video/x-test ! fakesink name=v s.src_0 ! ( fakesink name=a )',
    );
    const [video, audio] = [numbersAt(pipeline, 'v'), numbersAt(pipeline, 'a')];
    await pipeline.run();
    await pipeline.setState('paused');
    const copy = loadGraph(saveGraph(pipeline));
    await pipeline.run();
    expect([video, audio]).toEqual([
      [1, 1],
      [0, 0],
    ]);
    const copied = numbersAt(copy, 'v');
    await copy.run();
    expect(copied).toEqual([1]);
  });

  it('fail when the pad that they wait for never comes', async () => {
    const pipeline = parseLaunch('splitter name=s s.src_5 ! fakesink name=out');
    await expect(pipeline.run()).rejects.toThrow('s has no stream "src_5" for out (its pads: src_0, src_1)');
  });

  it('set the properties of pads, also of one that is requested later', () => {
    const mix = parseLaunch('compositor sink_1::xpos=5 sink_2::alpha=0.5 name=m videotestsrc ! m.sink_1')
      .children[0];
    expect(mix.sinkPad('sink_1').properties.xpos).toBe(5);
    expect(mix.requestPad('sink_2').properties.alpha).toBe(0.5);
  });

  it('leave the free ends of a bin as ghost pads', async () => {
    const sink = numberSink();
    await pipelineOf([
      new Counter({ count: 2 }),
      parseBin('queue ! identity ! test/x-number, width=4'),
      sink,
    ]).run();
    expect(sink.numbers).toEqual([0, 1]);
    expect(parseBin('counter ! queue').pads.map(({ name }) => name)).toEqual(['src']);
  });
});

describe('a mistake', () => {
  // ^ marks the column, and is taken out.
  it.each([
    ['^', 'the description is empty'],
    ['knobs ! ^qeue', 'there is no element "qeue"; did you mean "queue"?'],
    ['knobs ^whole-numbr=1', 'knobs has no property "whole-numbr"; did you mean "whole-number"?'],
    ['knobs whole-number=^1.5', 'knobs: whole-number must be a whole number, not 1.5'],
    ['knobs choice=^b-d', 'not "b-d"; did you mean "b-c"?'],
    ['knobs choice=^1', 'must be one of "a", "b-c"'],
    ['knobs ^text= ! fakesink', 'the property "text" has no value'],
    ['knobs text=^"open', 'this quote is never closed'],
    ['knobs ! ^! fakesink', 'expected an element after "!", but found "!"'],
    ['knobs !^', 'the description ends'],
    ['knobs ! ^on=1', 'the property "on" follows no element'],
    ['knobs ! a/b, x=^, y=1 ! fakesink', 'invalid caps'],
    ['^( knobs', 'this "(" is never closed'],
    ['knobs ^)', 'this ")" closes nothing'],
    ['knobs ! ^mx. queue name=mux', 'no element is named "mx"; did you mean "mux"?'],
    ['knobs name=k ^k.', 'linked to nothing'],
    ['knobs name=k ^queue name=k', 'already has an element named "k"'],
    ['counter name=c ! ^audioconvert name=a', 'cannot link c.src to a.sink'],
    ['compositor name=m ^sink_0::xpoz=1', 'm.sink_0 has no property "xpoz"; did you mean "xpos"?'],
    ['compositor name=m ^snk::xpos=1', 'm has no pad or child "snk"'],
    ['^gopher://a ! fakesink', 'no element reads gopher: URIs'],
    [`${'('.repeat(32)}^(`, 'at most 32 deep'],
  ])('%s', (marked, reason) => {
    const parse = () => parseLaunch(marked.replace('^', ''));
    expect(parse).toThrow(`column ${marked.indexOf('^') + 1}: `);
    expect(parse).toThrow(reason);
  });

  it('is always a LaunchError with a column in the text', () => {
    const words = 'queue tee knobs name=t t. t.src_0 .sink ! ! ! ( ) bin. a/b , = " \\ :: on=1 x://y'.split(
      ' ',
    );
    const text = fc.array(fc.constantFrom(...words, ' ', ' ', ' ', ' '), { maxLength: 14 });
    fc.assert(
      fc.property(text, (parts) => {
        try {
          parseLaunch(parts.join(''));
        } catch (error) {
          expect(error).toBeInstanceOf(LaunchError);
          expect(error.column).toBeLessThanOrEqual(parts.join('').length + 1);
        }
      }),
      { numRuns: 1000 },
    );
  });
});

describe('a registry', () => {
  it('limits what a description may name', () => {
    const options = { registry: new Registry([Counter]) };
    expect(parseBin('counter ! test/x-number', options).children).toHaveLength(2);
    expect(() => parseBin('( queue )', options)).toThrow('there is no element "queue"');
    expect(() => parseBin('knob://a', options)).toThrow('no element reads knob:');
  });

  it('refuses a second element of one name, and then adds none', () => {
    const own = new Registry([Knobs]);
    expect(() => own.add(Counter, class extends Knobs {})).toThrow('already an element "knobs"');
    expect(own.factories).toEqual([Knobs]);
  });

  it('makes elements by name and by URI, and says what is wrong', () => {
    expect(makeElement('knobs', { on: true }).factory).toBe(registry.get('dials'));
    expect(makeElementFromUri('src', 'KNOB://a').properties.text).toBe('KNOB://a');
    expect(propertiesOf('knob://b on=1 ! fakesink')).toMatchObject({ text: 'knob://b', on: true });
    expect(makeElementFromUri('src', 'rtsp://127.0.0.1/a').properties.location).toBe('rtsp://127.0.0.1/a');
    expect(() => makeElementFromUri('sink', 'knob://a')).toThrow('no element writes knob:');
    expect(() => makeElement('knobs', { name: 'k', on: 'yes' })).toThrow(
      'k: on must be true or false, not "yes"',
    );
  });

  it('saves values that JSON lacks', () => {
    const pipeline = parseLaunch('knobs rate=1/3 list=[4] ! a/b, x=1');
    expect(loadGraph(saveGraph(pipeline)).children.map((each) => each.properties)).toEqual(
      pipeline.children.map((each) => each.properties),
    );
  });
});
