import { readdir } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { asError } from '../../core/errors.js';
import { itemsIn, parseChains } from '../../core/launch/syntax.js';
import { registry } from '../../elements/index.js';
import { readSmallFile } from '../../media/small-file.js';
import { type KeyGroup, parseKeyFile } from '../../protocols/key-file.js';
import { decodeText } from '../../protocols/text.js';
import { Filter } from '../filter.js';
import type { FilterSite } from '../filter-site.js';

const ENDING = '.effect';
const MOST_MIB = 1;

/** Runs the effect of a GNOME `.effect` file. */
export class GnomeEffectFilter extends Filter {
  readonly file: string;
  /** Its launch description. */
  readonly description: string;
  readonly categories: readonly string[];
  readonly #entries: KeyGroup;
  readonly #elementNames: readonly string[];

  private constructor(file: string, entries: KeyGroup) {
    super(entries.string('Name') || basename(file, ENDING));
    const description = entries.string('PipelineDescription');
    if (!description) throw new Error('its [Effect] group has no PipelineDescription');
    this.file = file;
    this.description = description;
    this.categories = entries.list('Category');
    this.#entries = entries;
    try {
      const items = itemsIn(parseChains(description));
      this.#elementNames = [...new Set(items.flatMap(({ kind, text }) => (kind === 'element' ? text : [])))];
    } catch (cause) {
      throw new Error(`PipelineDescription: ${asError(cause).message}`, { cause });
    }
  }

  /** Reads one file. An effect loads even when it cannot run: see `missingElements`. */
  static async load(file: string): Promise<GnomeEffectFilter> {
    const bytes = await readSmallFile(file, MOST_MIB);
    try {
      const entries = parseKeyFile(decodeText(bytes)).get('Effect');
      if (!entries) throw new Error('it has no [Effect] group');
      return new GnomeEffectFilter(file, entries);
    } catch (cause) {
      throw new Error(`${file}: ${asError(cause).message}`, { cause });
    }
  }

  /** Reads every `.effect` file of a folder, by order of file name. A bad one hides none of the others. */
  static async list(folder: string): Promise<{ effects: GnomeEffectFilter[]; errors: Error[] }> {
    const [effects, errors]: [GnomeEffectFilter[], Error[]] = [[], []];
    const names = await readdir(folder).catch((cause: NodeJS.ErrnoException) => {
      const isMissing = cause.code === 'ENOENT' || cause.code === 'ENOTDIR';
      // A caller may tell a missing folder by its code.
      cause.message = `${folder}: ${isMissing ? 'there is no such folder' : cause.message}`;
      throw cause;
    });
    for (const name of names.filter((each) => each.endsWith(ENDING)).sort()) {
      await GnomeEffectFilter.load(join(folder, name)).then(
        (effect) => effects.push(effect),
        (error: Error) => errors.push(error),
      );
    }
    return { effects, errors };
  }

  /** The elements that it needs and the registry lacks. With any, it fails to apply. */
  get missingElements(): string[] {
    return this.#elementNames.filter((name) => !registry.find(name));
  }

  /** Its name in a locale such as `pt_BR` or `pt-BR`, or `name` when the file has no such translation. */
  nameIn(locale: string): string {
    return this.#entries.string('Name', locale) || this.name;
  }

  /** What the file says that it does, in a locale as for `nameIn`. */
  commentIn(locale: string): string | undefined {
    return this.#entries.string('Comment', locale);
  }

  protected build(site: FilterSite): void {
    const missing = this.missingElements.map((name) => `"${name}"`);
    if (missing.length > 0) throw new Error(`there is no element ${missing.join(' or ')}`);
    site.addByDescription(this.description);
  }
}
