import { z } from 'zod';
import { asError } from '../core/errors.js';
import { parseWith } from '../core/schema-errors.js';
import { HIDDEN, schemeOf } from '../protocols/address.js';
import { Refusal } from './failure.js';

// Every spelling that LMS's documentation or its last server used becomes one canonical command here.

export type Params = Record<string, unknown>;

/** One command. `filterId` 0 is the pipeline manager. */
export interface Command {
  readonly action: string;
  readonly filterId: number;
  /** In milliseconds. */
  readonly delay: number;
  readonly params: Params;
}

export interface Request {
  readonly atomic: boolean;
  readonly events: readonly unknown[];
}

const LONGEST_DELAY_MS = 31 * 24 * 3600 * 1000;

const listSchema = z.object({ events: z.array(z.unknown()), atomic: z.boolean().default(false) });

const eventSchema = z.object({
  action: z.string().min(1).max(100),
  filterId: z.int().min(0).default(0),
  delay: z.number().min(0).max(LONGEST_DELAY_MS).default(0),
  params: z.looseObject({}).default({}),
});

export const ACTION_ALIASES = new Map([
  ['changeMasterVolume', 'changeMasterGain'],
  ['changeChannelVolume', 'changeChannelGain'],
]);

/** For `type.action`: other names of parameters, or null for one that is ignored without a warning. */
export const PARAM_ALIASES = new Map<string, Readonly<Record<string, string | null>>>([
  ['receiver.addSession', { timesamptFreq: 'timestampFreq', timeStampFrequency: 'timestampFreq' }],
  ['transmitter.addRTPConnection', { sessionId: 'id' }],
  ['transmitter.removeConnection', { sessionId: 'id' }],
  ['audioMixer.changeMasterGain', { volume: 'gain' }],
  ['audioMixer.changeChannelGain', { volume: 'gain' }],
  ['audioEncoder.configure', { id: null }],
]);

export function isObject(value: unknown): value is Params {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** The parts of JSON Schema that say how a value may be respelt. */
interface Shape {
  readonly type?: string | readonly string[];
  readonly enum?: readonly unknown[];
  readonly const?: unknown;
  readonly anyOf?: readonly Shape[];
  readonly items?: Shape;
  readonly properties?: Readonly<Record<string, Shape>>;
  readonly additionalProperties?: unknown;
}

const shapes = new WeakMap<z.ZodType, Shape>();

function shapeOf(schema: z.ZodType): Shape {
  const shape =
    shapes.get(schema) ?? (z.toJSONSchema(schema, { io: 'input', unrepresentable: 'any' }) as Shape);
  shapes.set(schema, shape);
  return shape;
}

function respellString(text: string, shapes: readonly Shape[]): unknown {
  const choices = shapes.flatMap((shape) => shape.enum ?? shape.const ?? []);
  const choice = choices.find((each) => String(each).toLowerCase() === text.toLowerCase());
  if (choice !== undefined) return choice;
  const types = shapes.flatMap((shape) => shape.type ?? []);
  if (types.includes('string')) return text;
  if (types.includes('boolean') && /^(true|false)$/i.test(text)) return text.toLowerCase() === 'true';
  const numeric = text.length < 40 && /^\s*[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?\s*$/i.test(text);
  return numeric && (types.includes('number') || types.includes('integer')) ? Number(text) : text;
}

interface Respelling {
  readonly aliases: Readonly<Record<string, string | null>>;
  readonly unknown: string[];
}

function respell(value: unknown, shape: Shape, path: string, context: Respelling): unknown {
  const branches = shape.anyOf ?? [shape];
  if (typeof value === 'string') return respellString(value, branches);
  if ((value === 0 || value === 1) && branches.every(({ type }) => type === 'boolean')) return value === 1;
  const items = branches.find((branch) => branch.items)?.items;
  if (Array.isArray(value) && items) {
    return value.map((item, index) => respell(item, items, `${path}${index}.`, context));
  }
  const object = branches.find((branch) => branch.properties);
  if (!isObject(value) || !object?.properties || object.additionalProperties) return value;
  const result: Params = {};
  for (const [spelt, field] of Object.entries(value)) {
    const key = Object.hasOwn(context.aliases, spelt) ? context.aliases[spelt] : spelt;
    if (!key || field === null) continue;
    const fieldShape = Object.hasOwn(object.properties, key) ? object.properties[key] : undefined;
    if (fieldShape) result[key] = respell(field, fieldShape, `${path}${key}.`, context);
    // YAML reads `{password:secret}`, without the space, as one name.
    else context.unknown.push(`${path}${spelt.replace(/([:=]).+/s, `$1${HIDDEN}`)}`);
  }
  return result;
}

function read<T>(schema: z.ZodType<T>, given: Params, aliases: Respelling['aliases'], at: string[] = []) {
  const context: Respelling = { aliases, unknown: [] };
  const value = respell(given, shapeOf(schema), '', context);
  try {
    return { value: parseWith(schema, value), unknown: context.unknown };
  } catch (thrown) {
    const path = (schema.safeParse(value).error?.issues[0]?.path ?? []) as (string | number)[];
    throw new Refusal('invalid', asError(thrown).message, [...at, ...path]);
  }
}

export function isEventList(request: unknown): boolean {
  return isObject(request) && 'events' in request;
}

export function readRequest(request: unknown): Request {
  if (!isObject(request))
    throw new Refusal('invalid', 'a request must be a JSON object with "action" or "events"');
  if (!isEventList(request)) return { atomic: false, events: [request] };
  return read(listSchema, request, {}).value;
}

/** Also gives the names of the keys that it does not know. */
export function readCommand(event: unknown): { value: Command; unknown: string[] } {
  if (!isObject(event)) throw new Refusal('invalid', 'an event must be a JSON object with "action"');
  const { value, unknown } = read(eventSchema, event, { filter_id: 'filterId' });
  return { value: { ...value, action: ACTION_ALIASES.get(value.action) ?? value.action }, unknown };
}

/** Checks an action's parameters. Also gives the names of those that it does not know. */
export function readParams(type: string, { action, params }: Command, schema: z.ZodType<Params>) {
  if (params.password === HIDDEN) {
    throw new Refusal('invalid', `password is "${HIDDEN}", as in a downloaded show: put the real one in`, [
      'params',
      'password',
    ]);
  }
  if (typeof params.uri === 'string' && schemeOf(params.uri) && params.uri.includes(HIDDEN)) {
    const advice = 'put the secret back in, or write a real * as %2A';
    throw new Refusal('invalid', `uri holds "${HIDDEN}", as in a downloaded show: ${advice}`, [
      'params',
      'uri',
    ]);
  }
  return read(schema, params, PARAM_ALIASES.get(`${type}.${action}`) ?? {}, ['params']);
}
