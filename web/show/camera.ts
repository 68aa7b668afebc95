import { type Camera, type Command, filter, manager, type State } from '../../src/client/index.js';
import { type Filter, filtersOf, freeIds, isShown } from './filters.js';

const WRITERS = { video: 1, audio: 2 };
const OUTPUT_NAME = 'programme';

type End = readonly [filter: number, port?: number];

/** Collects commands, and gives new filters and paths ids that are free. */
class Plan {
  readonly commands: Command[] = [];
  readonly #filterId: () => number;
  readonly #pathId: () => number;

  constructor({ filters, paths }: State) {
    this.#filterId = freeIds(filters);
    this.#pathId = freeIds(paths);
  }

  create(type: Parameters<typeof filter>[0]): number {
    const id = this.#filterId();
    this.commands.push(manager.createFilter({ id, type }));
    return id;
  }

  link([orgFilterId, orgWriterId]: End, middle: number, [dstFilterId, dstReaderId]: End): void {
    const ends = { orgFilterId, orgWriterId, dstFilterId, dstReaderId };
    this.commands.push(manager.createPath({ id: this.#pathId(), midFiltersIds: [middle], ...ends }));
  }
}

function unusedName(wanted: string, taken: readonly unknown[], separator: string): string {
  let name = wanted;
  for (let number = 2; taken.includes(name); number++) name = `${wanted}${separator}${number}`;
  return name;
}

/** Mixers, encoders and an RTSP output, for a server that has no video mixer yet. */
function addProgramme(plan: Plan, state: State, audioMixer = plan.create('audioMixer')) {
  const [video, transmitter] = [plan.create('videoMixer'), plan.create('transmitter')];
  plan.commands.push(filter('videoMixer', video).configure({ width: 1280, height: 720 }));
  plan.link([video], plan.create('videoEncoder'), [transmitter, 1]);
  plan.link([audioMixer], plan.create('audioEncoder'), [transmitter, 2]);
  const names = filtersOf(state, 'transmitter').flatMap(({ sessions }) => sessions.map(({ name }) => name));
  const name = unusedName(OUTPUT_NAME, names, '-');
  plan.commands.push(filter('transmitter', transmitter).addRTSPConnection({ id: 1, name, readers: [1, 2] }));
  return { video, audio: audioMixer };
}

export interface Mixers {
  readonly video: Filter<'videoMixer'> | undefined;
  readonly audio: Filter<'audioMixer'> | undefined;
}

/**
 * The commands that bring a camera into the mixers, and what to tell the operator afterwards. It must not
 * disturb a programme, so it goes on air only when nothing else is.
 */
export function cameraPlan(
  camera: Camera & { readonly uri: string; readonly name: string },
  state: State,
  mixers: Mixers,
): { commands: Command[]; outcome: string } {
  const plan = new Plan(state);
  const { video, audio } = mixers.video
    ? { video: mixers.video.id, audio: mixers.audio?.id }
    : addProgramme(plan, state, mixers.audio?.id);
  const channels = mixers.video?.channels ?? [];
  const id = freeIds([...channels, ...(mixers.audio?.gains ?? [])])();
  const isFirst = !channels.some(isShown);
  const has = (wanted: string): boolean => camera.tracks.some(({ medium }) => medium === wanted);
  if (!has('video') && audio === undefined)
    throw new Error('it sends only sound, and there is no audio mixer');

  const names = filtersOf(state, 'receiver').flatMap(({ sessions }) => sessions.map((session) => session.id));
  const name = unusedName(camera.name || `Camera ${id}`, names, ' ');
  const receiver = plan.create('receiver');
  plan.commands.push(
    filter('receiver', receiver).addSession({ id: name, uri: camera.uri, writers: WRITERS }),
  );
  if (has('video')) {
    plan.link([receiver, WRITERS.video], plan.create('videoDecoder'), [video, id]);
    plan.commands.push(filter('videoMixer', video).configChannel({ id, fit: 'contain', enabled: isFirst }));
  }
  if (has('audio') && audio !== undefined) {
    plan.link([receiver, WRITERS.audio], plan.create('audioDecoder'), [audio, id]);
    if (!isFirst) plan.commands.push(filter('audioMixer', audio).muteChannel({ id }));
  }
  const sound =
    audio === undefined ? ' No audio mixer takes its sound.' : isFirst ? '' : ' Its sound is muted.';
  const outcome = `${name} is ${isFirst ? 'on air' : 'ready, off air'}.${has('audio') ? sound : ''}`;
  return { commands: plan.commands, outcome };
}
