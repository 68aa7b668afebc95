import { asError } from '../../core/errors.js';
import { readSmallFile } from '../../media/small-file.js';
import { decodeText, placeIn } from '../../protocols/text.js';
import type { FieldPath, Parsed } from './parsed.js';
import { SHOW_VERSION } from './show.js';

const MOST_MIB = 16;

/** The value in a JSON or YAML file, and where its parts stand. */
export interface Document {
  readonly value: unknown;
  /** Puts the file's name and the place of a part before a message. A missing part is at what holds it. */
  at(path: FieldPath, message: string): string;
}

function isJson(name: string, text: string): boolean {
  if (/\.(ya?ml|json[c5]?)$/i.test(name)) return !/ml$/i.test(name);
  return /^\s*[{[/]/.test(text);
}

/** `name` is for messages, and its ending chooses between JSON and YAML. Without one the text does. */
export async function parseDocument(name: string, bytes: Uint8Array): Promise<Document> {
  let text: string;
  let parsed: Parsed;
  try {
    text = decodeText(bytes);
    if (text.trim() === '') throw new Error('it is empty');
    // Loaded on use, since most servers never see a file.
    const { parse } = await (isJson(name, text) ? import('./json.js') : import('./yaml.js'));
    parsed = parse(text);
  } catch (cause) {
    const reason = cause instanceof RangeError ? 'its values nest too deeply' : asError(cause).message;
    throw new Error(`${name}: ${reason}`, { cause });
  }
  const offsetOf = (path: FieldPath): number =>
    parsed.offsetOf(path) ?? (path.length > 0 ? offsetOf(path.slice(0, -1)) : 0);
  return {
    value: parsed.value,
    at: (path, message) => `${name}: ${placeIn(text, offsetOf(path))}: ${message}`,
  };
}

export async function readDocument(file: string): Promise<Document> {
  return parseDocument(file, await readSmallFile(file, MOST_MIB, true));
}

/** NaN for a list or an object, on which `Number` may throw. */
export const numberIn = (value: unknown): number => (typeof value === 'object' ? Number.NaN : Number(value));

/** Throws unless this program can read the format. A plain request, which has no version, passes. */
export function checkVersion({ value, at }: Document): void {
  const version = (value as { version?: unknown } | null)?.version;
  if (version === undefined || numberIn(version) === SHOW_VERSION) return;
  const reason =
    numberIn(version) > SHOW_VERSION
      ? `it is in format ${version} from a newer Millrace, and this one reads format ${SHOW_VERSION}`
      : `version must be ${SHOW_VERSION}, not ${JSON.stringify(version)}`;
  throw new Error(at(['version'], reason));
}
