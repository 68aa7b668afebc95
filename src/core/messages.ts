import type { Element } from './element.js';
import type { State } from './state.js';

export type MessageBody =
  | { readonly type: 'error'; readonly error: Error }
  /** A `lasting` one holds until its element posts `recovered`. */
  | { readonly type: 'warning'; readonly text: string; readonly lasting?: boolean }
  | { readonly type: 'info'; readonly text: string }
  /** The trouble that this element reported is over. */
  | { readonly type: 'recovered' }
  | { readonly type: 'eos' }
  | {
      readonly type: 'state-changed';
      readonly oldState: State;
      readonly newState: State;
      readonly pendingState: State | undefined;
    }
  /** A flush took a sink's prerolled buffer away. */
  | { readonly type: 'state-lost' }
  /** An asynchronous state change has finished. */
  | { readonly type: 'async-done' }
  /** Something of an element's own, such as audio levels. */
  | { readonly type: 'element'; readonly name: string; readonly data: Readonly<Record<string, unknown>> };

/** What an element tells the application. It passes up through the bins to the pipeline's bus. */
export type Message = MessageBody & { readonly source: Element };
