import type { MediaBuffer } from './buffer.js';
import type { Caps } from './caps/index.js';
import type { Element } from './element.js';
import { combineStreamInfo, type DownstreamEvent, type StreamInfo, type UpstreamEvent } from './events.js';
import { combineFlows, type Flow, type MaybePromise } from './flow.js';
import { GraphObject, type GraphObjectEvents } from './graph-object.js';
import { didYouMean } from './nearest-name.js';
import type { Pad, PadHandler } from './pads/pad.js';
import type { PadTemplate } from './pads/pad-template.js';
import { SinkPad } from './pads/sink-pad.js';
import { SrcPad } from './pads/src-pad.js';

export interface ElementEvents extends GraphObjectEvents {
  'pad-added': [pad: Pad];
  'pad-removed': [pad: Pad];
  /** Every sometimes pad of the current stream has been added. */
  'no-more-pads': [];
}

/** Whether any of several pads' events was acted on. */
export function anyHandled(results: readonly MaybePromise<boolean>[]): MaybePromise<boolean> {
  if (results.some((result) => result instanceof Promise)) return Promise.all(results).then(anyHandled);
  return results.includes(true);
}

/** The half of an element that holds its pads and answers for them. */
export abstract class PadOwner<P extends object, E extends ElementEvents>
  extends GraphObject<P, E>
  implements PadHandler
{
  #srcPads: readonly SrcPad[] = [];
  #sinkPads: readonly SinkPad[] = [];
  #padsActive = false;

  abstract get padTemplates(): readonly PadTemplate[];

  get srcPads(): readonly SrcPad[] {
    return this.#srcPads;
  }

  get sinkPads(): readonly SinkPad[] {
    return this.#sinkPads;
  }

  get pads(): readonly Pad[] {
    return [...this.#sinkPads, ...this.#srcPads];
  }

  findPad(name: string): Pad | undefined {
    return this.pads.find((pad) => pad.name === name);
  }

  /** A free pad of this element that could be linked with `other`. */
  findCompatiblePad(other: Pad): Pad | undefined {
    const caps = other.queryCaps();
    return this.pads.find(
      (pad) => pad.direction !== other.direction && !pad.peer && pad.queryCaps().canIntersect(caps),
    );
  }

  /** A template of this element whose pads could be linked with `other`, or with pads made from it. */
  findCompatibleTemplate(other: Pad | PadTemplate): PadTemplate | undefined {
    const caps = 'queryCaps' in other ? other.queryCaps() : other.caps;
    return this.padTemplates.find(
      (each) => each.direction !== other.direction && each.caps.canIntersect(caps),
    );
  }

  /** The source pad of that name. Throws when there is none. */
  srcPad(name = 'src'): SrcPad {
    return this.#padAmong(this.#srcPads, 'source', name);
  }

  /** The sink pad of that name. Throws when there is none. */
  sinkPad(name = 'sink'): SinkPad {
    return this.#padAmong(this.#sinkPads, 'sink', name);
  }

  /** Adds a pad, such as a ghost pad. On a running element it is ready for data at once. */
  addPad<T extends Pad>(pad: T): T {
    if (pad.parent) throw new Error(`the pad ${pad.fullName} already belongs to an element`);
    if (this.findPad(pad.name)) throw new Error(`${this.name} already has a pad "${pad.name}"`);
    if (pad instanceof SrcPad) this.#srcPads = [...this.#srcPads, pad];
    else if (pad instanceof SinkPad) this.#sinkPads = [...this.#sinkPads, pad];
    pad.setParent(this as unknown as Element);
    pad.handler ??= this;
    pad.setActive(this.#padsActive);
    pad.template.emit('pad-created', pad);
    (this as PadOwner<P, ElementEvents>).emit('pad-added', pad);
    return pad;
  }

  /** Unlinks a pad and removes it, which cancels a push that is blocked on it. */
  removePad(pad: Pad): void {
    if (!this.pads.includes(pad)) throw new Error(`${pad.fullName} is no pad of ${this.name}`);
    pad.unlink();
    pad.setActive(false);
    this.#srcPads = this.#srcPads.filter((other) => other !== pad);
    this.#sinkPads = this.#sinkPads.filter((other) => other !== pad);
    pad.setParent(undefined);
    (this as PadOwner<P, ElementEvents>).emit('pad-removed', pad);
  }

  /** Makes a pad from a request template: `sink_%u` for the next free number, or `sink_3` for that one. */
  requestPad(name: string): Pad {
    const templates = this.padTemplates.filter((template) => template.presence === 'request');
    const template = templates.find((each) => each.nameTemplate === name || each.matches(name));
    if (!template) {
      const known = templates.map((each) => each.nameTemplate).join(', ') || 'none';
      throw new Error(`${this.name} has no request pad "${name}"; its request templates: ${known}`);
    }
    return this.addPad(this.createPad(template, name === template.nameTemplate ? undefined : name));
  }

  /** Gives back a pad that `requestPad` made. */
  releasePad(pad: Pad): void {
    if (pad.template.presence !== 'request') throw new Error(`${pad.fullName} is not a request pad`);
    this.removePad(pad);
  }

  /** Takes a buffer, which is only borrowed until the result is there. By default it goes to every source pad. */
  handleBuffer(_pad: SinkPad, buffer: MediaBuffer): Flow {
    const pads = this.#srcPads;
    if (pads.length === 1) return (pads[0] as SrcPad).push(buffer.retain());
    return combineFlows(pads.map((pad) => pad.push(buffer.retain())));
  }

  /** Takes an event from upstream. By default it goes to every source pad. */
  handleEvent(_pad: SinkPad, event: DownstreamEvent): Flow {
    return this.#srcPads.length === 0 ? 'ok' : combineFlows(this.#srcPads.map((pad) => pad.push(event)));
  }

  /** Takes an event from downstream, and says whether anyone acted on it. By default it goes on upstream. */
  handleUpstreamEvent(_pad: SrcPad, event: UpstreamEvent): MaybePromise<boolean> {
    return anyHandled(this.#sinkPads.map((pad) => pad.sendUpstream(event)));
  }

  /** Says what a pad could carry now, in order of preference. By default that is its template. */
  handleCapsQuery(pad: Pad): Caps {
    return pad.template.caps;
  }

  /** Describes the stream that leaves a pad. By default it is the sum of those that come in. */
  handleStreamQuery(_pad: SrcPad): StreamInfo {
    return combineStreamInfo(this.#sinkPads.map((pad) => pad.queryUpstream()));
  }

  /** Makes a pad without adding it. Without a name it gets the template's lowest free number. */
  protected createPad(template: PadTemplate, name?: string): Pad {
    const PadClass = template.padClass ?? (template.direction === 'src' ? SrcPad : SinkPad);
    const taken = new Set(this.pads.map((pad) => pad.name));
    let index = 0;
    while (index < taken.size && taken.has(template.nameFor(index))) index++;
    return new PadClass(template, name ?? template.nameFor(index));
  }

  /** The caps answer of an element that changes nothing: what all its neighbours on the other side take. */
  protected proxyCaps(pad: Pad): Caps {
    const others: readonly Pad[] = pad.direction === 'src' ? this.#sinkPads : this.#srcPads;
    return others.reduce(
      (caps, other) => other.peer?.queryCaps().intersect(caps, 'first') ?? caps,
      pad.template.caps,
    );
  }

  /** @internal */
  protected activatePads(active: boolean): void {
    this.#padsActive = active;
    for (const pad of this.pads) pad.setActive(active);
  }

  #padAmong<T extends Pad>(pads: readonly T[], kind: string, name: string): T {
    const pad = pads.find((each) => each.name === name);
    if (pad) return pad;
    const names = pads.map((each) => each.name);
    throw new Error(`${this.name} has no ${kind} pad "${name}"${didYouMean(name, names)}`);
  }
}
