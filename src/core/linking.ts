import { commonBin, followLink, linkAcrossBins, removeGhosts } from './bin-crossing.js';
import { type Caps, explainMismatch } from './caps/index.js';
import type { Element } from './element.js';
import { LinkError, wrongArgument } from './errors.js';
import type { Pad } from './pads/pad.js';
import type { PadDirection, PadTemplate } from './pads/pad-template.js';
import type { SinkPad } from './pads/sink-pad.js';
import type { SrcPad } from './pads/src-pad.js';
import { isAtLeast } from './state.js';

export interface LinkOptions {
  /** The name of the pad, or of the request template, to link from. */
  readonly srcPad?: string | undefined;
  readonly sinkPad?: string | undefined;
}

export interface FilteredLinkOptions extends LinkOptions {
  /** The only formats that may pass. A `capsfilter` is put into the link. */
  readonly filter?: Caps | string | undefined;
}

const filtersOfLinks = new WeakSet<Element>();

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

function linkCandidates(from: Element, src: Candidate, to: Element, sink: Candidate): Pad[] {
  const requested: Pad[] = [];
  const obtain = (element: Element, candidate: Candidate): Pad => {
    if ('pad' in candidate) return candidate.pad;
    const pad = element.requestPad(candidate.name);
    requested.push(pad);
    return pad;
  };
  try {
    return linkAcrossBins(obtain(from, src) as SrcPad, obtain(to, sink) as SinkPad);
  } catch (error) {
    for (const pad of requested) pad.parent?.releasePad(pad);
    throw error;
  }
}

/** Links the first pair of pads that can agree, requesting pads where it must. Returns the ghosts it made. */
export function linkElements(from: Element, to: Element, options: LinkOptions): Pad[] {
  const sources = candidates(from, 'src', options.srcPad);
  const sinks = candidates(to, 'sink', options.sinkPad);
  const [firstSource, firstSink] = [sources[0], sinks[0]];
  if (!firstSource || !firstSink) {
    const [element, kind, name] = firstSource
      ? [to, 'sink', options.sinkPad]
      : [from, 'source', options.srcPad];
    const lack = name === undefined ? `no free ${kind} pad` : `no ${kind} pad "${name}"`;
    const comesLater = !firstSource && from.padTemplates.some(({ presence }) => presence === 'sometimes');
    const hint = comesLater ? '; its pads come with the stream, so link them on "pad-added"' : '';
    throw new LinkError(`cannot link ${from.name} to ${to.name}: ${element.name} has ${lack}${hint}`);
  }
  for (const src of sources) {
    const offered = capsOf(src);
    const sink = sinks.find((candidate) => offered.canIntersect(capsOf(candidate)));
    if (sink) return linkCandidates(from, src, to, sink);
  }
  const mismatch = explainMismatch(capsOf(firstSource), capsOf(firstSink));
  throw new LinkError(
    `cannot link ${nameOf(from, firstSource)} to ${nameOf(to, firstSink)}: they disagree on ${mismatch}`,
  );
}

/** Links through a new `capsfilter`, or throws and leaves all as it was. */
export function linkFiltered(
  from: Element,
  to: Element,
  { srcPad, sinkPad, filter }: FilteredLinkOptions,
): void {
  const bin = commonBin(from, to);
  if (!bin) throw new LinkError(`cannot link ${from.name} to ${to.name} with a filter: they share no bin`);
  const capsFilter = bin.addCapsFilter(filter);
  const padsBefore = from.srcPads;
  try {
    linkElements(from, capsFilter, { srcPad });
    linkElements(capsFilter, to, { sinkPad });
  } catch (error) {
    unlinkElements(from, capsFilter, {});
    for (const pad of from.srcPads) if (!padsBefore.includes(pad)) from.releasePad(pad);
    bin.remove(capsFilter);
    throw error;
  }
  filtersOfLinks.add(capsFilter);
  // A state change takes a turn, in which a running source would find the pads closed and stop.
  for (const pad of capsFilter.pads) pad.setActive(isAtLeast(bin.childState, 'paused'));
  void capsFilter.syncStateWithParent();
}

/** Undoes links, with the ghost pads and filters that were made for them. Requested pads stay. */
export function unlinkElements(from: Element, to: Element, { srcPad, sinkPad }: LinkOptions): void {
  for (const pad of from.srcPads) {
    const first = followLink(pad);
    const next = first.sink?.parent;
    const filter = next && next !== to && filtersOfLinks.has(next) ? next : undefined;
    const last = filter ? followLink(filter.srcPad()) : first;
    const isNamed = (srcPad ?? pad.name) === pad.name && (sinkPad ?? last.sink?.name) === last.sink?.name;
    if (last.sink?.parent !== to || !isNamed) continue;
    removeGhosts([...first.ghosts, ...last.ghosts]);
    pad.unlink();
    filter?.parent?.remove(filter);
    void filter?.setState('null');
  }
}

/** Links each element to the next. */
export function linkChain(...elements: readonly Element[]): void {
  if (Array.isArray(elements[0]))
    throw wrongArgument('linkChain', 'each element as an argument', elements[0]);
  elements.reduce((from, to) => from.link(to));
}

/** Unlinks each element from the next. */
export function unlinkChain(...elements: readonly Element[]): void {
  for (const [index, to] of elements.slice(1).entries()) elements[index]?.unlink(to);
}
