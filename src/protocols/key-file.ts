const ESCAPES: Readonly<Record<string, string>> = { s: ' ', n: '\n', t: '\t', r: '\r', '\\': '\\' };

/** An escape that the format does not know stays as typed. */
const unescapeValue = (raw: string, escapes = ESCAPES): string =>
  raw.replace(/\\(.)/gs, (typed, letter: string) => escapes[letter] ?? typed);

/** The suffixes to try for `sr_RS.UTF-8@latin` or `pt-BR`, the most exact first. */
function localeVariants(locale: string): string[] {
  const [, language, country, modifier = ''] = /^([a-z]+)(?:[_-]([a-z\d]+))?[^@]*(@.+)?$/i.exec(locale) ?? [];
  if (!language) return [];
  const places = country ? [`${language}_${country}`, language] : [language];
  return places.flatMap((place) => [`${place}${modifier}`, place]);
}

/** The entries under one `[heading]` of a key file. */
export class KeyGroup {
  readonly #raw: ReadonlyMap<string, string>;

  constructor(raw: ReadonlyMap<string, string>) {
    this.#raw = raw;
  }

  /** With a `locale`, the nearest translation, or else the plain value. */
  string(key: string, locale = ''): string | undefined {
    const keys = [...localeVariants(locale).map((variant) => `${key}[${variant}]`), key];
    const raw = keys.map((each) => this.#raw.get(each)).find((value) => value !== undefined);
    return raw && unescapeValue(raw);
  }

  /** The items of a value that semicolons divide. */
  list(key: string): string[] {
    const items = this.#raw.get(key)?.match(/(?:\\.?|[^\\;])+/gs) ?? [];
    return items.map((item) => unescapeValue(item.trim(), { ...ESCAPES, ';': ';' }));
  }
}

/** Reads GLib's key file format into its groups. Of a key that is given twice, the later value counts. */
export function parseKeyFile(text: string): Map<string, KeyGroup> {
  const groups = new Map<string, Map<string, string>>();
  let group: Map<string, string> | undefined;
  for (const [index, typed] of text.split(/\r\n?|\n/).entries()) {
    const line = typed.trim();
    if (line === '' || line.startsWith('#')) continue;
    const heading = /^\[([^[\]]+)\]$/.exec(line)?.[1];
    if (heading) {
      group = groups.get(heading) ?? new Map();
      groups.set(heading, group);
      continue;
    }
    const equals = line.indexOf('=');
    if (equals < 1) throw new SyntaxError(`line ${index + 1}: expected [Group], Key=value or a # comment`);
    if (!group) throw new SyntaxError(`line ${index + 1}: a key must come after a [Group] line`);
    group.set(line.slice(0, equals).trimEnd(), line.slice(equals + 1).trimStart());
  }
  return new Map([...groups].map(([name, raw]) => [name, new KeyGroup(raw)]));
}
