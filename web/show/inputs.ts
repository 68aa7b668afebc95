import { type Command, type FilterState, manager, type State } from '../../src/client/index.js';
import type { Flow } from '../connection/traffic.js';
import { type Channel, type Filter, filtersOf } from './filters.js';

/** A stream, followed back to where it enters the server. */
export interface Input {
  readonly name: string;
  /** The filters from its source on. */
  readonly filters: readonly FilterState[];
  /** The link that leaves its source, and the one that it was followed back from. */
  readonly first: Flow;
  readonly last: Flow;
  /** Its place in the chosen video mixer. */
  readonly channel?: Channel | undefined;
}

export type MixerInput = Input & { readonly channel: Channel };

function nameOf(source: FilterState, writer: number): string {
  const sessions = filtersOf({ filters: [source] }, 'receiver')[0]?.sessions ?? [];
  const session =
    sessions.find(({ subsessions }) => subsessions.some(({ port }) => port === writer)) ??
    (sessions.length === 1 ? sessions[0] : undefined);
  if (session) return /^\d+$/.test(`${session.id}`) ? `Session ${session.id}` : `${session.id}`;
  const { uri, file, device, text, pattern, type, id } = source;
  const place = String(uri || file || device || '');
  return place.split('/').findLast(Boolean) || String(text || `${pattern ?? type} ${id}`);
}

/** Goes upstream from a link, to a filter with no input or with several. */
export function inputBehind(last: Flow, { filters }: State, flows: readonly Flow[]): Input {
  const chain = [last];
  let first = last;
  for (;;) {
    const [only, another] = flows.filter(({ to }) => to === first.from);
    if (!only || another) break;
    first = only;
    chain.unshift(only);
  }
  const passed = chain.flatMap(({ from }) => filters.find(({ id }) => id === from) ?? []);
  return { name: passed[0] ? nameOf(passed[0], first.writer) : '', filters: passed, first, last };
}

/** The mixer's inputs, then the video that enters the server and goes elsewhere. */
export function videoInputs(state: State, flows: readonly Flow[], mixer?: Filter<'videoMixer'>): Input[] {
  const inputs: Input[] = flows
    .filter(({ to }) => to === mixer?.id)
    .sort((one, other) => one.reader - other.reader)
    .map((flow) => ({
      ...inputBehind(flow, state, flows),
      channel: mixer?.channels.find(({ id }) => id === flow.reader),
    }));
  for (const flow of flows) {
    const isFed = flow.from === mixer?.id || flows.some(({ to }) => to === flow.from);
    const isListed = inputs.some(({ first }) => first.from === flow.from && first.writer === flow.writer);
    if (flow.medium === 'video' && !isFed && !isListed) inputs.push(inputBehind(flow, state, flows));
  }
  return inputs;
}

/** The worst health on its way, unless all is well. */
export function troubleOf({ filters }: Input): FilterState['health'] | undefined {
  const healths = filters.map(({ health }) => health);
  return healths.find(({ status }) => status === 'error') ?? healths.find(({ status }) => status !== 'ok');
}

/** A source may be slow or asleep, so a lack of frames is a fault only with trouble, or from the network. */
export function isDead(input: Input): boolean {
  const { frames, rate } = input.first;
  if (troubleOf(input)) return frames === 0 || rate?.frames === 0;
  return frames === 0 && input.filters[0]?.type === 'receiver';
}

/** Removes a source with its paths and their middle filters. Nothing, where more than this input would go. */
export function removal(
  input: Input,
  { filters, paths }: State,
  flows: readonly Flow[],
): Command[] | undefined {
  const source = input.first.from;
  const own = paths.filter(({ originFilter }) => originFilter === source);
  const doomed = [source, ...own.flatMap((path) => path.filters)];
  const isShared = flows.some(
    ({ path, from, to, medium, writer }) =>
      (from === source && medium === 'video' && writer !== input.first.writer) ||
      (!own.some(({ id }) => id === path) && (doomed.includes(from) || doomed.includes(to))),
  );
  const sessions = filtersOf(input, 'receiver')[0]?.sessions ?? [];
  const takesMixer = filters.some(({ id, type }) => doomed.includes(id) && type.endsWith('Mixer'));
  if (isShared || takesMixer || sessions.length > 1) return undefined;
  return [
    ...own.map(({ id }) => manager.removePath({ id, keep: true })),
    ...doomed.map((id) => manager.removeFilter({ id })),
  ];
}
