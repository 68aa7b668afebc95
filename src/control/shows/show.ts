import { HIDDEN, safeAddress } from '../../protocols/address.js';
import type { SavedAction } from '../stage.js';

/** The version of the format of show and state files. */
export const SHOW_VERSION = 1;

export interface ShowEvent extends SavedAction {
  readonly filterId?: number;
  readonly delay?: number;
}

/** A graph, as the events that build it on an empty server. */
export interface Show {
  readonly version: number;
  readonly events: readonly ShowEvent[];
}

/** A copy that may be handed out: addresses lose their secrets, and passwords are replaced. */
export function publicShow(show: Show): Show {
  return JSON.parse(JSON.stringify(show), (key, value) => {
    if (key === 'password' && value) return HIDDEN;
    return key === 'uri' ? safeAddress(value) : value;
  });
}
