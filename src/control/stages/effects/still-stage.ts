import { StillSource } from '../../../elements/effects/still-source.js';
import type { VideoFrame } from '../../../media/video/frame.js';
import type { Change } from '../../change.js';
import { Stage } from '../../stage.js';
import type { StageContext } from '../../stage-context.js';

/** A source of one picture. It gives nothing until it has one. */
export abstract class StillStage extends Stage {
  readonly #source = new StillSource();
  protected readonly pictureSize = { width: 0, height: 0 };

  constructor(id: number, context: StageContext) {
    super(id, context);
    this.add(this.#source);
    this.#source.src.link(this.writerPad());
  }

  /** Takes a picture over, and shows it when the change is made. */
  protected show(picture: VideoFrame, change: Change): void {
    change.assign(this.pictureSize, { width: picture.width, height: picture.height });
    change.onRollback(() => picture.release());
    change.onSwap(() => this.#source.show(picture));
  }
}
