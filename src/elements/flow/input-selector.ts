import { z } from 'zod';
import type { MediaBuffer } from '../../core/buffer.js';
import { Caps } from '../../core/caps/index.js';
import { declareElement, type PropertiesOf } from '../../core/declaration.js';
import { Element } from '../../core/element.js';
import type { DownstreamEvent } from '../../core/events.js';
import type { Flow } from '../../core/flow.js';
import type { Settings } from '../../core/graph-object.js';
import type { Pad } from '../../core/pads/pad.js';
import { PadTemplate } from '../../core/pads/pad-template.js';
import { isSticky, type SinkPad } from '../../core/pads/sink-pad.js';
import { toRunningTime } from '../../core/segment.js';
import { Condition } from '../../core/waiting.js';
import { Splice } from './splice.js';

const declaration = declareElement({
  name: 'input-selector',
  category: 'Generic',
  description: 'Passes one of several streams',
  differences:
    '`activePad` is a name. Live inputs are never held back. Compressed video goes on from a keyframe, which it asks for.',
  passesDemand: true,
  pads: [new PadTemplate('sink_%u', 'sink', 'ANY', { presence: 'request' }), new PadTemplate('src', 'src')],
  ignoredProperties: ['syncMode', 'cacheBuffers'],
  properties: {
    activePad: z
      .string()
      .regex(/^sink_\d+$/, 'must be the name of a sink pad, such as sink_0')
      .optional()
      .describe('The name of the pad whose stream passes; unset, the first'),
    syncStreams: z
      .boolean()
      .default(true)
      .describe('Keep the other inputs at the running time of the active one'),
  },
});

type Properties = PropertiesOf<typeof declaration>;

export class InputSelector extends Element<Properties> {
  static override readonly declaration = declaration;
  readonly src = this.srcPad();
  readonly #splice = new Splice(this.src);
  readonly #progress = new Condition();
  readonly #live = new WeakSet<SinkPad>();
  /** The running time at which the last buffer that passed ends. */
  #position = -Infinity;

  get #active(): SinkPad | undefined {
    return this.sinkPads.find((pad) => pad.name === this.properties.activePad) ?? this.sinkPads[0];
  }

  override set(settings: Settings<Properties>): this {
    const { activePad } = settings;
    if (typeof activePad === 'string' && this.src.isActive) this.sinkPad(activePad);
    const before = this.#active;
    super.set(settings);
    this.#changedFrom(before);
    return this;
  }

  override removePad(pad: Pad): void {
    const before = this.#active;
    super.removePad(pad);
    this.#changedFrom(before);
  }

  override handleBuffer(pad: SinkPad, buffer: MediaBuffer): Flow {
    const timestamp = buffer.dts ?? buffer.pts;
    const time = timestamp === undefined ? undefined : toRunningTime(pad.segment, timestamp);
    const keepsInStep = time !== undefined && this.properties.syncStreams && !this.#live.has(pad);
    if (this.src.isEos) return 'eos';
    if (pad === this.#active) {
      if (keepsInStep && this.#splice.isCut && time < this.#position) return 'ok';
      if (time !== undefined) this.#position = time + (buffer.duration || 1);
      this.#progress.notify();
      return this.#splice.push(pad, buffer);
    }
    if (!keepsInStep || time < this.#position) return 'ok';
    const isSettled = () =>
      pad === this.#active || time < this.#position || this.src.isEos || !this.properties.syncStreams;
    return this.#progress
      .until(isSettled, pad.signal)
      .then((settled) => (settled ? this.handleBuffer(pad, buffer) : 'flushing'));
  }

  override handleEvent(pad: SinkPad, event: DownstreamEvent): Flow {
    if (event.type === 'segment') this.#live[pad.queryUpstream().live ? 'add' : 'delete'](pad);
    if (pad !== this.#active || (isSticky(event) && this.#splice.isCut)) return 'ok';
    if (event.type === 'flush-stop') this.#position = -Infinity;
    const flow = this.src.push(event);
    this.#progress.notify();
    return flow;
  }

  override handleCapsQuery(pad: Pad): Caps {
    return (pad === this.src ? this.#active : this.src)?.peer?.queryCaps() ?? Caps.ANY;
  }

  protected override onStart(): void {
    const { activePad } = this.properties;
    if (activePad !== undefined && this.sinkPads.length > 0) this.sinkPad(activePad);
    this.#position = -Infinity;
    this.#splice.reset();
  }

  #changedFrom(before: SinkPad | undefined): void {
    const active = this.#active;
    this.#progress.notify();
    if (active === before) return;
    this.#splice.cut();
    if (active?.isEos) void this.src.push({ type: 'eos' });
  }
}
