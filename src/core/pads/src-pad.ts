import { randomUUID } from 'node:crypto';
import { MediaBuffer } from '../buffer.js';
import { type Caps, explainMismatch } from '../caps/index.js';
import { LinkError, wrongArgument } from '../errors.js';
import type { DownstreamEvent, StickyEvent, StreamItem, UpstreamEvent } from '../events.js';
import { combineFlows, type Flow, type FlowReturn, type MaybePromise } from '../flow.js';
import { WHOLE_SEGMENT } from '../segment.js';
import { discard, Pad } from './pad.js';
import { isSticky, negotiationError, type SinkPad } from './sink-pad.js';

export const STICKY_ORDER = ['stream-start', 'caps', 'segment'] as const;

function scopeOf(pad: Pad): unknown {
  return pad.isInner ? pad.parent : pad.parent?.parent;
}

/** Whether all that leaves `src` comes from `sink`, through elements that have no other input. */
function isFedOnlyBy(src: SrcPad | undefined, sink: SinkPad): boolean {
  const [input, ...others] = src?.parent?.sinkPads ?? [];
  // A ghost pad has a handler of its own, and says nothing of what a bin does inside.
  if (!input || others.length > 0 || input.handler !== src?.parent || src?.isInner) return false;
  return input.template.presence === 'always' && (input === sink || isFedOnlyBy(input.peer, sink));
}

/** A pad through which data leaves an element. */
export class SrcPad<P extends object = object> extends Pad<P> {
  readonly direction = 'src';
  #peer: SinkPad | undefined;
  #reconfigure = false;
  #newPeer = false;
  #waitsForPeer = true;
  #cancelPush: ((flow: FlowReturn) => void) | undefined;

  get peer(): SinkPad | undefined {
    return this.#peer;
  }

  /** Why this pad cannot be linked to `sink`, or undefined when it can. */
  linkProblem(sink: SinkPad): string | undefined {
    if (sink.direction !== 'sink') return 'both are source pads';
    const linked = [this, sink].find((pad) => pad.peer);
    if (linked) return `${linked.fullName} is already linked to ${linked.peer?.fullName}`;
    if (this.parent && sink.parent && scopeOf(this) !== scopeOf(sink)) {
      return 'their elements are not in the same bin';
    }
    if (isFedOnlyBy(this, sink)) return 'that would close a loop which no stream can enter';
    const [offered, accepted] = [this.queryCaps(), sink.queryCaps()];
    return offered.canIntersect(accepted)
      ? undefined
      : `they disagree on ${explainMismatch(offered, accepted)}`;
  }

  link(peer: Pad): void {
    if (!(peer instanceof Pad)) throw wrongArgument(`${this.fullName}.link`, 'a pad', peer);
    const sink = peer as SinkPad;
    const problem = this.linkProblem(sink);
    if (problem) throw new LinkError(`cannot link ${this.fullName} to ${sink.fullName}: ${problem}`);
    this.linkUnchecked(sink);
  }

  /** @internal For putting back a link that was there before. */
  linkUnchecked(sink: SinkPad): void {
    this.#peer = sink;
    this.#newPeer = true;
    this.#waitsForPeer = true;
    sink.setPeer(this);
    void this.receiveUpstream({ type: 'reconfigure' });
    this.emit('linked', sink);
    sink.emit('linked', this);
  }

  unlink(): void {
    const sink = this.#peer;
    if (!sink) return;
    this.#peer = undefined;
    sink.setPeer(undefined);
    this.emit('unlinked', sink);
    sink.emit('unlinked', this);
  }

  /** Sends a buffer or an event to the peer. It takes over the caller's reference to a buffer. */
  push(item: StreamItem): Flow {
    if (!(item instanceof MediaBuffer)) return this.#pushEvent(item);
    if (!this.sticky.segment) void this.#pushEvent({ type: 'segment', segment: WHOLE_SEGMENT });
    const peer = this.#peer;
    if (!this.isClear || this.busy || this.ended || !peer || !this.#isUpToDate(peer)) return this.carry(item);
    // The short way, which nearly every buffer takes, costs less than half as much as `carry`.
    this.busy = true;
    this.lastPts = item.pts;
    const flow = peer.receiveBuffer(item);
    if (typeof flow !== 'string') return this.endTurn(this.#cancellable(flow));
    if (this.waiting.length > 0) return this.endTurn(flow);
    this.busy = false;
    return flow;
  }

  /** Announces the format of the buffers that follow. */
  pushCaps(caps: Caps): Flow {
    return this.#pushEvent({ type: 'caps', caps });
  }

  /** An id for a stream that starts here: that of the element's one input with `name` added, or a new one. */
  createStreamId(name: string = this.name): string {
    const inputs = this.parent?.sinkPads ?? [];
    const upstream = inputs.length === 1 ? inputs[0]?.streamId : undefined;
    return upstream === undefined ? randomUUID() : `${upstream}/${name}`;
  }

  /** Those of `offered` that the peer takes, in the peer's order. Throws a NegotiationError on none. */
  negotiate(offered: Caps = this.template.caps): Caps {
    this.#reconfigure = false;
    if (!this.#peer) return offered;
    const accepted = this.#peer.queryCaps();
    const common = accepted.intersect(offered, 'first');
    if (common.isEmpty) throw negotiationError(this, offered, accepted);
    return common;
  }

  /** Whether what downstream takes may have changed since the last `negotiate`. */
  get needsReconfigure(): boolean {
    return this.#reconfigure;
  }

  /** Makes the element negotiate again before its next buffer. */
  markReconfigure(): void {
    this.#reconfigure = true;
  }

  /** @internal */
  clearReconfigure(): void {
    this.#reconfigure = false;
  }

  /**
   * @internal Until the next link, pushes end at once and their items wait inside the peer. That lets an
   * element that is being removed empty itself even while downstream is blocked.
   */
  stopWaitingForPeer(): void {
    this.#waitsForPeer = false;
    this.#cancelPush?.('ok');
  }

  /** Gives the pad an upstream event as its peer would. */
  receiveUpstream(event: UpstreamEvent): MaybePromise<boolean> {
    if (event.type === 'reconfigure') this.#reconfigure = true;
    return this.handler?.handleUpstreamEvent(this, event) ?? false;
  }

  protected override setFlushing(flushing: boolean): void {
    super.setFlushing(flushing);
    // The peer may stay blocked for good, and that must not keep this element from stopping.
    if (flushing) this.#cancelPush?.('flushing');
  }

  protected deliver(item: StreamItem): Flow {
    if (item instanceof MediaBuffer) {
      if (this.ended) return discard(item, 'eos');
      this.lastPts = item.pts;
    } else if (item.type === 'flush-start') {
      return this.#peer?.receive(item) ?? 'not-linked';
    } else if (isSticky(item)) {
      (this.sticky as Record<StickyEvent['type'], StickyEvent | undefined>)[item.type] = item;
      if (item.type === 'stream-start') this.ended = false;
    } else if (item.type === 'eos') {
      this.ended = true;
    }
    const flow = this.#send(item);
    return typeof flow === 'string' ? flow : this.#cancellable(flow);
  }

  #cancellable(flow: Promise<FlowReturn>): Flow {
    if (!this.#waitsForPeer) return 'ok';
    return new Promise((resolve) => {
      this.#cancelPush = resolve;
      flow.then(resolve);
    });
  }

  /** An element that says nothing of stream start or segment gets the usual ones. */
  #pushEvent(event: DownstreamEvent): Flow {
    if (typeof event?.type !== 'string') {
      throw wrongArgument(this.fullName, 'a VideoFrame, an AudioFrame, a Packet or an event', event);
    }
    if ((event.type === 'caps' || event.type === 'segment') && !this.sticky['stream-start']) {
      void this.carryEvent({ type: 'stream-start', streamId: this.createStreamId() });
    }
    return this.carryEvent(event);
  }

  /** Gives the peer the sticky events that it lacks and then the item, with nothing in between. */
  #send(item: StreamItem): Flow {
    const peer = this.#peer;
    const isEvent = !(item instanceof MediaBuffer);
    const sticky = isEvent && isSticky(item);
    if (!peer) return discard(item, sticky ? 'ok' : 'not-linked');
    if (isEvent && item.type === 'flush-stop') return peer.receive(item);
    const replayed = this.#isUpToDate(peer) ? 'ok' : this.#replay(peer);
    return sticky ? replayed : peer.receive(item);
  }

  #isUpToDate({ sticky }: SinkPad): boolean {
    const { caps, segment, 'stream-start': start } = this.sticky;
    return (
      !this.#newPeer && caps === sticky.caps && segment === sticky.segment && start === sticky['stream-start']
    );
  }

  #replay(peer: SinkPad): Flow {
    // Another pad's events may still wait inside a new peer, so what it holds now says nothing.
    const all = this.#newPeer;
    this.#newPeer = false;
    const lacking = STICKY_ORDER.flatMap((type) => {
      const event = this.sticky[type];
      return event && (all || event !== peer.sticky[type]) ? [event] : [];
    });
    return lacking.length === 0 ? 'ok' : combineFlows(lacking.map((event) => peer.receive(event)));
  }
}
