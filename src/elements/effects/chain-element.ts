import { Transform } from '../../core/base/transform.js';
import type { MediaBuffer } from '../../core/buffer.js';
import type { Caps } from '../../core/caps/index.js';
import type { Flow, FlowReturn } from '../../core/flow.js';
import type { SinkPad } from '../../core/pads/sink-pad.js';
import type { MediaChain } from '../../media/effects/media-chain.js';
import { pictureOfCaps } from '../../media/video/caps.js';
import { type Colorimetry, type PictureFormat, sameColorimetry } from '../../media/video/format.js';
import { VideoFrame } from '../../media/video/frame.js';

/** A chain that an element wants to run. */
export interface ChainPlan {
  /** With the input's format, it tells whether the chain that is open will do. */
  readonly key: string;
  open(): Promise<MediaChain>;
}

/** An element that runs libavfilter filters. When they change, the old ones are drained first. */
export abstract class ChainElement<P extends object> extends Transform<P> {
  #chain: MediaChain | undefined;
  #key: string | undefined;
  /** That of the last picture: caps do not carry it. */
  #colorimetry: Colorimetry | undefined;

  /** What to run on such input under the present properties. Undefined passes buffers on. */
  protected abstract plan(input: Caps): ChainPlan | undefined;

  protected pictureOf(input: Caps): PictureFormat {
    const picture = pictureOfCaps(input);
    return { ...picture, colorimetry: this.#colorimetry ?? picture.colorimetry };
  }

  protected override async negotiate(input: Caps): Promise<FlowReturn> {
    const plan = this.plan(input);
    const key = plan && `${plan.key} ${input.toString()} ${JSON.stringify(this.#colorimetry)}`;
    if (key !== this.#key) {
      await this.drain();
      this.#chain = await plan?.open();
      this.#key = key;
    }
    const output = this.#chain ? input.with(this.#chain.output) : input;
    // `src.negotiate` would forget a change of properties that came while the chain was opening.
    const hasChanged = this.src.needsReconfigure;
    this.src.negotiate(output);
    if (hasChanged) this.src.markReconfigure();
    return this.src.caps?.equals(output) ? 'ok' : this.src.pushCaps(output);
  }

  override handleBuffer(pad: SinkPad, buffer: MediaBuffer): Flow {
    if (buffer instanceof VideoFrame) {
      if (!this.#colorimetry || !sameColorimetry(this.#colorimetry, buffer.colorimetry))
        this.src.markReconfigure();
      this.#colorimetry = buffer.colorimetry;
    }
    return super.handleBuffer(pad, buffer);
  }

  protected override process(input: MediaBuffer): Flow {
    if (!this.#chain) return this.src.push(input.retain());
    if (input.byteLength === 0) return 'ok';
    this.#chain.send(input);
    return this.#pushResults(this.#chain);
  }

  protected override async drain(): Promise<FlowReturn> {
    if (!this.#chain) return 'ok';
    try {
      this.#chain.end();
      return await this.#pushResults(this.#chain);
    } finally {
      this.flush();
    }
  }

  protected override flush(): void {
    if (!this.#chain) return;
    this.#chain.close();
    this.#chain = this.#key = undefined;
    // The next buffer opens a new one.
    this.src.markReconfigure();
  }

  protected override propertiesChanged(): void {
    this.src.markReconfigure();
  }

  protected override onStop(): void {
    this.flush();
  }

  async #pushResults(chain: MediaChain): Promise<FlowReturn> {
    for (let result = await chain.receive(); result; result = await chain.receive()) {
      const flow = await this.src.push(result);
      if (flow !== 'ok') return flow;
    }
    return 'ok';
  }
}
