import type { SinkPad } from '../../../core/pads/sink-pad.js';
import { LiveMuxSink } from '../../../elements/containers/outputs/live-mux-sink.js';
import { Stage } from '../../stage.js';
import type { StageContext } from '../../stage-context.js';

/** A stage that puts the streams of all its readers into one container. */
export abstract class MuxStage extends Stage {
  protected readonly sink = new LiveMuxSink({ name: 'muxer' });

  constructor(id: number, context: StageContext) {
    super(id, context);
    this.add(this.sink);
  }

  protected override createReader(id: number): SinkPad {
    return this.sink.requestPad(`sink_${id}`);
  }

  protected override destroyReader(_id: number, pad: SinkPad): void {
    this.sink.releasePad(pad);
  }
}
