import type { MediaBuffer } from '../buffer.js';
import { Caps } from '../caps/index.js';
import { Element } from '../element.js';
import type { DownstreamEvent } from '../events.js';
import { after, type Flow, type MaybePromise } from '../flow.js';
import type { ElementEvents } from '../pad-owner.js';
import type { Pad } from '../pads/pad.js';
import type { PadDirection } from '../pads/pad-template.js';
import { negotiationError, type SinkPad } from '../pads/sink-pad.js';
import type { SrcPad } from '../pads/src-pad.js';

/** An element with the pads `sink` and `src`. It negotiates, so a subclass may need no more than `transform`. */
export abstract class Transform<
  P extends object = object,
  E extends ElementEvents = ElementEvents,
> extends Element<P, E> {
  readonly sink: SinkPad = this.sinkPad();
  readonly src: SrcPad = this.srcPad();

  /** Returns a new buffer, the borrowed `input` itself to pass it on, or undefined to drop it. */
  protected transform(input: MediaBuffer): MaybePromise<MediaBuffer | undefined> {
    return input;
  }

  /** Override this instead of `transform` to push any number of buffers for one. */
  protected process(input: MediaBuffer): Flow {
    const output = this.transform(input);
    if (output instanceof Promise) return output.then((late) => this.#pushOutput(input, late));
    return this.#pushOutput(input, output);
  }

  /** What could be on the pad `towards` when `caps` are on the other one. By default the same. */
  protected transformCaps(caps: Caps, _towards: PadDirection): Caps {
    return caps;
  }

  /** Chooses fixed output caps. By default that is the input where downstream takes it. */
  protected fixateCaps(input: Caps, candidates: Caps): Caps {
    const unchanged = input.intersect(candidates, 'first');
    return (unchanged.isEmpty ? candidates : unchanged).fixate();
  }

  /** Prepares for these caps. It is called between buffers, also again with caps that did not change. */
  protected configure(_input: Caps, _output: Caps): MaybePromise<void> {}

  /**
   * Answers new input caps, and `src.markReconfigure()`, by choosing output caps and pushing them.
   * A decoder, which learns its output later, overrides this and calls `src.pushCaps` when it knows.
   */
  protected negotiate(input: Caps): Flow {
    const offered = this.transformCaps(input, 'src').intersect(this.src.template.caps, 'first');
    if (offered.isEmpty) throw negotiationError(this.sink, input, this.#possible(this.sink, Caps.ANY));
    const output = this.fixateCaps(input, this.src.negotiate(offered));
    return after(this.configure(input, output), () =>
      this.src.caps?.equals(output) ? 'ok' : this.src.pushCaps(output),
    );
  }

  /** Pushes out whatever is held, at the end of the stream and on a `drain` event. More may follow. */
  protected drain(): Flow {
    return 'ok';
  }

  /** Forgets whatever is held, after a flush. */
  protected flush(): MaybePromise<void> {}

  override handleBuffer(pad: SinkPad, buffer: MediaBuffer): Flow {
    if (!this.src.needsReconfigure || !pad.caps) return this.process(buffer);
    return after(this.#negotiate(pad.caps), (flow) => (flow === 'ok' ? this.process(buffer) : flow));
  }

  override handleEvent(_pad: SinkPad, event: DownstreamEvent): Flow {
    switch (event.type) {
      case 'caps':
        return this.#negotiate(event.caps);
      case 'eos':
      case 'drain':
        return after(this.drain(), () => this.src.push(event));
      case 'flush-stop':
        return after(this.flush(), () => this.src.push(event));
      default:
        return this.src.push(event);
    }
  }

  override handleCapsQuery(pad: Pad): Caps {
    const other = pad === this.sink ? this.src : this.sink;
    return this.#possible(pad, other.peer?.queryCaps() ?? Caps.ANY);
  }

  #possible(pad: Pad, atOtherPeer: Caps): Caps {
    const other = pad === this.sink ? this.src : this.sink;
    return this.transformCaps(atOtherPeer.intersect(other.template.caps, 'first'), pad.direction);
  }

  /** A failed attempt is made again before the next buffer, so none is processed under stale caps. */
  #negotiate(input: Caps): Flow {
    const retry = (thrown: unknown): never => {
      this.src.markReconfigure();
      throw thrown;
    };
    this.src.clearReconfigure();
    try {
      const flow = this.negotiate(input);
      return typeof flow === 'string' ? flow : flow.catch(retry);
    } catch (thrown) {
      return retry(thrown);
    }
  }

  #pushOutput(input: MediaBuffer, output: MediaBuffer | undefined): Flow {
    if (!output) return 'ok';
    return this.src.push(output === input ? input.retain() : output);
  }
}
