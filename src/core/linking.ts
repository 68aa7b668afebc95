import { explainMismatch } from './caps/index.js';
import type { Element } from './element.js';
import { LinkError } from './errors.js';
import type { Pad } from './pads/pad.js';
import type { PadDirection, PadTemplate } from './pads/pad-template.js';
import type { SinkPad } from './pads/sink-pad.js';
import type { SrcPad } from './pads/src-pad.js';

export interface LinkOptions {
  /** The name of the pad, or of the request template, to link from. */
  readonly srcPad?: string | undefined;
  readonly sinkPad?: string | undefined;
}

/** A free pad, or a template from which one can be requested under `name`. */
type Candidate = { readonly pad: Pad } | { readonly template: PadTemplate; readonly name: string };

function candidates(element: Element, direction: PadDirection, name: string | undefined): Candidate[] {
  const pads = element.pads.filter((pad) => pad.direction === direction);
  const named = pads.find((pad) => pad.name === name);
  if (named) return [{ pad: named }];
  const requestable = element.padTemplates
    .filter((template) => template.direction === direction && template.presence === 'request')
    .filter((template) => name === undefined || name === template.nameTemplate || template.matches(name))
    .map((template) => ({ template, name: name ?? template.nameTemplate }));
  const free = name === undefined ? pads.filter((pad) => !pad.peer).map((pad) => ({ pad })) : [];
  return [...free, ...requestable];
}

function capsOf(candidate: Candidate) {
  return 'pad' in candidate ? candidate.pad.queryCaps() : candidate.template.caps;
}

function nameOf(element: Element, candidate: Candidate): string {
  return `${element.name}.${'pad' in candidate ? candidate.pad.name : candidate.name}`;
}

function linkCandidates(from: Element, src: Candidate, to: Element, sink: Candidate): void {
  const requested: Pad[] = [];
  const obtain = (element: Element, candidate: Candidate): Pad => {
    if ('pad' in candidate) return candidate.pad;
    const pad = element.requestPad(candidate.name);
    requested.push(pad);
    return pad;
  };
  try {
    (obtain(from, src) as SrcPad).link(obtain(to, sink) as SinkPad);
  } catch (error) {
    for (const pad of requested) pad.parent?.releasePad(pad);
    throw error;
  }
}

/** Links the first pair of pads that can agree, requesting pads where it must. */
export function linkElements(from: Element, to: Element, options: LinkOptions): void {
  const sources = candidates(from, 'src', options.srcPad);
  const sinks = candidates(to, 'sink', options.sinkPad);
  const [firstSource, firstSink] = [sources[0], sinks[0]];
  if (!firstSource || !firstSink) {
    const [element, kind, name] = firstSource
      ? [to, 'sink', options.sinkPad]
      : [from, 'source', options.srcPad];
    const lack = name === undefined ? `no free ${kind} pad` : `no ${kind} pad "${name}"`;
    throw new LinkError(`cannot link ${from.name} to ${to.name}: ${element.name} has ${lack}`);
  }
  for (const src of sources) {
    const offered = capsOf(src);
    const sink = sinks.find((candidate) => offered.canIntersect(capsOf(candidate)));
    if (sink) {
      linkCandidates(from, src, to, sink);
      return;
    }
  }
  const mismatch = explainMismatch(capsOf(firstSource), capsOf(firstSink));
  throw new LinkError(
    `cannot link ${nameOf(from, firstSource)} to ${nameOf(to, firstSink)}: they disagree on ${mismatch}`,
  );
}

/** Links each element to the next. */
export function linkChain(...elements: readonly Element[]): void {
  elements.reduce((from, to) => from.link(to));
}
