import { didYouMean } from '../core/nearest-name.js';
import { quote } from '../core/schema-errors.js';
import type { StageClass } from './stage.js';
import * as audio from './stages/audio/index.js';
import * as containers from './stages/containers/index.js';
import * as devices from './stages/devices/index.js';
import * as effects from './stages/effects/index.js';
import * as network from './stages/network/index.js';
import * as video from './stages/video/index.js';

const STAGES = {
  ...network,
  ...containers,
  ...video,
  ...audio,
  ...effects,
  ...devices,
};

/** The declaration of any stage, with its exact types. */
export type AnyStageDeclaration = (typeof STAGES)[keyof typeof STAGES]['stageDeclaration'];

/** Every type that `createFilter` takes. */
export const STAGE_CLASSES: readonly StageClass[] = Object.values(STAGES);

export function stageClassOf(type: string): StageClass {
  const found = STAGE_CLASSES.find((each) => each.stageDeclaration.type === type);
  if (found) return found;
  const types = STAGE_CLASSES.map((each) => each.stageDeclaration.type);
  const hint = didYouMean(type, types) || `; the types are ${types.join(', ')}`;
  throw new Error(`there is no filter type ${quote(type)}${hint}`);
}
