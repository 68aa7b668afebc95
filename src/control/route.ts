import { type Caps, explainMismatch } from '../core/caps/index.js';
import { Refusal } from './failure.js';
import { ONLY_PORT, type Stage } from './stage.js';

/** One link of a path: from a stage's writer to the next stage's reader. */
export interface Hop {
  readonly from: Stage;
  readonly writer: number;
  readonly to: Stage;
  readonly reader: number;
}

const CHOOSE = -1;

function chooseReader(stage: Stage, wanted: number, existing: readonly PathHop[]): number {
  const { readers } = stage.stageDeclaration;
  if (!readers) throw new Error(`${stage.label} has no reader, so no path can lead to it`);
  const taken = new Map(existing.filter((hop) => hop.to === stage).map((hop) => [hop.reader, hop.pathId]));
  let reader = readers.max === 1 ? ONLY_PORT : wanted;
  if (reader === CHOOSE) for (reader = 1; taken.has(reader); reader++);
  if (taken.has(reader)) {
    throw new Refusal(
      'conflict',
      `reader ${reader} of ${stage.label} is already fed by path ${taken.get(reader)}`,
    );
  }
  if (taken.size >= readers.max) throw new Error(`${stage.label} takes at most ${readers.max} readers`);
  return reader;
}

function chooseWriter(stage: Stage, wanted: number, accepted: Caps): number {
  const { writers } = stage.stageDeclaration;
  if (!writers) throw new Error(`${stage.label} has no writer, so no path can leave it`);
  if (writers.max === 1) return ONLY_PORT;
  if (wanted !== CHOOSE) return wanted;
  const ids = stage.writerIds();
  const writer = ids.find((id) => stage.writerCaps(id).canIntersect(accepted)) ?? ids[0];
  if (writer === undefined) throw new Error(`${stage.label} has no writer to choose yet: give orgWriterId`);
  return writer;
}

const KINDS: readonly [RegExp, string][] = [
  [/^video\/x-raw$/, 'raw video'],
  [/^audio\/x-raw$/, 'raw audio'],
  [/^(video|image)\//, 'compressed video'],
  [/^audio\//, 'compressed audio'],
];

function inWords(caps: Caps): string {
  const kinds = caps.structures.map(({ name }) => KINDS.find(([pattern]) => pattern.test(name))?.[1] ?? name);
  return [...new Set(kinds)].join(' or ');
}

function checkCaps({ from, writer, to, reader }: Hop, given: Caps = from.writerCaps(writer)): void {
  const taken = to.readerCaps(reader);
  if (given.canIntersect(taken)) return;
  const [gives, takes] = [inWords(given), inWords(taken)];
  throw new Error(
    takes.includes(gives)
      ? `writer ${writer} of ${from.label} and ${to.label} disagree on ${explainMismatch(given, taken)}`
      : `writer ${writer} of ${from.label} gives ${gives}, but ${to.label} takes ${takes}`,
  );
}

/** The same check for the stream that the writer has now, which says more than its declaration. */
function checkPresentCaps(hop: Hop): void {
  const branch = hop.from.openBranch(hop.writer);
  const given = branch.queryCaps();
  hop.from.closeBranch(branch);
  if (!given.isEmpty) checkCaps(hop, given);
}

/** False once a stage of the route has changed so that the route would be refused now. */
export function stillFits(route: readonly Hop[]): boolean {
  try {
    for (const hop of route) checkCaps(hop);
    return true;
  } catch {
    return false;
  }
}

function leadsTo(start: Stage, goal: Stage, hops: readonly Hop[]): boolean {
  const reached = new Set([start]);
  for (const stage of reached) for (const hop of hops) if (hop.from === stage) reached.add(hop.to);
  return reached.has(goal);
}

export interface PathHop extends Hop {
  readonly pathId: number;
}

export interface RouteEdit {
  readonly position: number;
  readonly removed: 0 | 1;
  readonly added?: Stage;
}

export interface RouteRequest {
  readonly pathId: number;
  /** Origin, middle and destination. */
  readonly stages: readonly Stage[];
  /** For each hop. One that is -1 or left out is chosen. */
  readonly writers: readonly (number | undefined)[];
  readonly readers: readonly (number | undefined)[];
}

/** A route with `removed` middle stages (0 or 1) taken out at `position`, and `added` put there. */
export function editRoute(
  route: readonly PathHop[],
  { position, removed, added }: RouteEdit,
  otherPaths: readonly PathHop[],
): PathHop[] {
  const [head, tail] = [route.slice(0, position), route.slice(position + removed + 1)];
  const { pathId, from, writer } = route[position] as PathHop;
  const { to, reader } = route[position + removed] as PathHop;
  const stages = added ? [from, added, to] : [from, to];
  const request = { pathId, stages, writers: [writer], readers: added ? [CHOOSE, reader] : [reader] };
  return [...head, ...planRoute(request, [...otherPaths, ...head, ...tail]), ...tail];
}

/** Chooses the writers and readers of a path, or throws why it is impossible beside the `existing` hops. */
export function planRoute(request: RouteRequest, existing: readonly PathHop[]): PathHop[] {
  const { pathId, stages } = request;
  const route: PathHop[] = [];
  for (const [index, to] of stages.slice(1).entries()) {
    const from = stages[index] as Stage;
    const all = [...existing, ...route];
    if (leadsTo(to, from, all))
      throw new Error(`a link from ${from.label} to ${to.label} would close a cycle`);
    const reader = chooseReader(to, request.readers[index] ?? CHOOSE, all);
    const writer = chooseWriter(from, request.writers[index] ?? CHOOSE, to.readerCaps(reader));
    const hop = { pathId, from, writer, to, reader };
    checkCaps(hop);
    checkPresentCaps(hop);
    route.push(hop);
  }
  return route;
}
