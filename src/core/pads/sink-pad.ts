import { MediaBuffer } from '../buffer.js';
import { type Caps, explainMismatch } from '../caps/index.js';
import { LinkError, NegotiationError, wrongArgument } from '../errors.js';
import {
  type DownstreamEvent,
  type StickyEvent,
  type StreamInfo,
  type StreamItem,
  UNKNOWN_STREAM,
  type UpstreamEvent,
} from '../events.js';
import { after, type Flow, type FlowReturn, type MaybePromise } from '../flow.js';
import { discard, Pad } from './pad.js';
import type { SrcPad } from './src-pad.js';

export function isSticky(event: DownstreamEvent): event is StickyEvent {
  return event.type === 'stream-start' || event.type === 'caps' || event.type === 'segment';
}

/** The error for a link that is offered `offered` and takes only `accepted`. */
export function negotiationError(pad: Pad, offered: Caps, accepted: Caps): NegotiationError {
  const [from, to] = pad.direction === 'src' ? [pad, pad.peer] : [pad.peer, pad];
  const pads = [from, to].map((end) => end?.fullName ?? 'nothing').join(' and ');
  return new NegotiationError(`${pads} cannot agree on ${explainMismatch(offered, accepted)}`);
}

/** A pad through which data enters an element. */
export class SinkPad<P extends object = object> extends Pad<P> {
  readonly direction = 'sink';
  #peer: SrcPad | undefined;
  /** What buffers get after their caps were refused. */
  #refusal: FlowReturn | undefined;

  get peer(): SrcPad | undefined {
    return this.#peer;
  }

  link(peer: Pad): void {
    if (!(peer instanceof Pad)) throw wrongArgument(`${this.fullName}.link`, 'a pad', peer);
    if (peer.direction === 'src') peer.link(this);
    else throw new LinkError(`cannot link ${this.fullName} to ${peer.fullName}: both are sink pads`);
  }

  unlink(): void {
    this.#peer?.unlink();
  }

  /** Gives the pad an item as its peer would. It takes over the caller's reference to a buffer. */
  receive(item: StreamItem): Flow {
    return item instanceof MediaBuffer ? this.receiveBuffer(item) : this.carryEvent(item);
  }

  /** @internal The other half of the short way of `SrcPad.push`. */
  receiveBuffer(buffer: MediaBuffer): Flow {
    if (!this.isClear || this.busy) return this.carry(buffer);
    this.busy = true;
    const flow = this.#deliverBuffer(buffer);
    if (typeof flow !== 'string' || this.waiting.length > 0) return this.endTurn(flow);
    this.busy = false;
    return flow;
  }

  /** Sends an event to the elements before this pad. The result says whether one acted on it. */
  sendUpstream(event: UpstreamEvent): MaybePromise<boolean> {
    return this.#peer?.receiveUpstream(event) ?? false;
  }

  /** Asks the elements before this pad about liveness, latency, duration and seeking. */
  queryUpstream(): StreamInfo {
    return this.#peer?.handler?.handleStreamQuery(this.#peer) ?? UNKNOWN_STREAM;
  }

  /** @internal */
  setPeer(peer: SrcPad | undefined): void {
    this.#peer = peer;
    if (peer) this.ended = false;
  }

  /** @internal */
  override setActive(active: boolean): void {
    if (active !== this.isActive) this.#refusal = undefined;
    super.setActive(active);
  }

  protected deliver(item: StreamItem): Flow {
    return item instanceof MediaBuffer ? this.#deliverBuffer(item) : this.#deliverEvent(item);
  }

  #deliverBuffer(item: MediaBuffer): Flow {
    if (this.ended || !this.handler) return discard(item, this.ended ? 'eos' : 'not-linked');
    if (this.#refusal) return discard(item, this.#refusal);
    this.lastPts = item.pts;
    let flow: Flow;
    try {
      flow = this.handler.handleBuffer(this, item);
    } catch (thrown) {
      flow = this.fail(thrown);
    }
    if (typeof flow === 'string') return this.#handled(item, flow);
    return this.#handledLater(item, flow);
  }

  /** Apart from its caller, which would otherwise allocate for these closures on every buffer. */
  #handledLater(buffer: MediaBuffer, flow: Promise<FlowReturn>): Flow {
    return flow.then(
      (result) => this.#handled(buffer, result),
      (thrown) => this.#handled(buffer, this.fail(thrown)),
    );
  }

  #handled(buffer: MediaBuffer, flow: FlowReturn): FlowReturn {
    try {
      buffer.release();
    } catch (cause) {
      return this.fail(
        new Error(
          `a buffer was released once too often at ${this.fullName}: a handler or probe only borrows it`,
          { cause },
        ),
      );
    }
    if (this.lastFailure !== undefined && flow === 'ok') this.succeed();
    return flow;
  }

  #deliverEvent(event: DownstreamEvent): Flow {
    if (event.type === 'eos' && this.ended) return 'eos';
    if (event.type === 'eos' || event.type === 'stream-start') this.ended = event.type === 'eos';
    if (!isSticky(event)) return this.#handleEvent(event);

    const sticky: Record<StickyEvent['type'], StickyEvent | undefined> = this.sticky;
    const unchanged = event.type === 'caps' && this.caps?.equals(event.caps);
    sticky[event.type] = event;
    if (unchanged) return 'ok';
    return after(this.#handleEvent(event), (flow) => {
      const accepted = flow === 'ok' || flow === 'not-linked';
      if (event.type === 'caps') this.#refusal = accepted ? undefined : flow;
      if (accepted) return 'ok';
      // Forgetting it makes the peer send it again before the next buffer.
      sticky[event.type] = undefined;
      return flow;
    });
  }

  #handleEvent(event: DownstreamEvent): Flow {
    try {
      if (event.type === 'caps' && !this.template.caps.canIntersect(event.caps)) {
        throw negotiationError(this, event.caps, this.template.caps);
      }
      const flow = this.handler?.handleEvent(this, event) ?? 'not-linked';
      return typeof flow === 'string' ? flow : flow.catch((thrown) => this.fail(thrown));
    } catch (thrown) {
      return this.fail(thrown);
    }
  }
}
