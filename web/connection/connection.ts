import { createContext, useContext } from 'react';
import {
  Client,
  type Command,
  type Level,
  type Reply,
  type Report,
  RequestError,
  type State,
} from '../../src/client/index.js';
import { Previews } from '../previews/previews.js';
import { Store } from './store.js';
import { type Traffic, TrafficMeter } from './traffic.js';

const MOST_MESSAGES = 100;
/** The server pushes no levels while no sound flows. */
const LEVELS_LAST_MS = 500;

export type Status =
  { readonly is: 'connecting' | 'open' | 'locked' } | { readonly is: 'lost'; readonly reason: string };

export interface Message extends Pick<Report, 'level' | 'text'> {
  readonly id: number;
  readonly time: Date;
}

/** All that the page knows of the server. */
export class Connection {
  readonly status = new Store<Status>({ is: 'connecting' });
  readonly state = new Store<State | undefined>(undefined);
  readonly traffic = new Store<Traffic>({ flows: [], filters: [] });
  readonly levels = new Store<readonly Level[]>([]);
  /** The newest first. */
  readonly messages = new Store<readonly Message[]>([]);
  readonly client: Client;
  readonly previews: Previews;
  #meter = new TrafficMeter();
  #statesPushed = 0;
  #levelsTimer: number | undefined;

  constructor(readonly token: string | undefined) {
    this.client = new Client(new URL('.', location.href), { token });
    this.previews = new Previews(this.client);
  }

  /** Follows the server until the returned function is called. */
  open(): () => void {
    return this.client.watch({
      open: () => {
        this.#meter = new TrafficMeter();
        this.status.set({ is: 'open' });
      },
      lost: (error) => {
        const isLocked = error instanceof RequestError && error.status === 401;
        this.status.set(isLocked ? { is: 'locked' } : { is: 'lost', reason: error.message });
      },
      state: (state) => {
        this.#statesPushed++;
        this.state.set(state);
      },
      activity: (activity) => this.traffic.set(this.#meter.read(activity)),
      report: (report) => this.note(report),
      levels: ({ levels }) => {
        this.levels.set(levels);
        clearTimeout(this.#levelsTimer);
        this.#levelsTimer = window.setTimeout(() => this.levels.set([]), LEVELS_LAST_MS);
      },
    });
  }

  /** Runs all of the commands or none, and resolves once `state` shows the outcome. */
  async run(commands: readonly Command[]): Promise<Reply> {
    const reply = await this.client.run(commands, { atomic: commands.length > 1 });
    const pushed = this.#statesPushed;
    const state = await this.client.state().catch(() => undefined);
    if (state && pushed === this.#statesPushed) this.state.set(state);
    return reply;
  }

  /** As `run`, for a control with no place of its own for a refusal. */
  async send(commands: readonly Command[]): Promise<void> {
    await this.run(commands).catch(this.noteFailure);
  }

  readonly noteFailure = ({ message }: Error): void => this.note({ level: 'error', text: message });

  note({ level, text }: Pick<Report, 'level' | 'text'>): void {
    const earlier = this.messages.get();
    const message = { id: (earlier[0]?.id ?? 0) + 1, time: new Date(), level, text };
    this.messages.set([message, ...earlier.filter((each) => each.text !== text)].slice(0, MOST_MESSAGES));
  }
}

export const ConnectionContext = createContext<Connection | undefined>(undefined);

export function useConnection(): Connection {
  return useContext(ConnectionContext) as Connection;
}
