import { isNode, parseDocument, visit } from 'yaml';
import { lookalikeAt, mistake, type Parsed } from './parsed.js';

/** 64 levels of maps, each of which is two steps. Walking a document costs its size times its depth. */
const LONGEST_PATH = 128;
const TOO_DEEP = 'the values nest too deeply';

const REASONS: Readonly<Record<string, string>> = {
  DUPLICATE_KEY: 'this name is given twice',
  MULTIPLE_DOCS: 'expected nothing more, but a second document starts',
  RESOURCE_EXHAUSTION: TOO_DEEP,
  TAB_AS_INDENT: 'YAML is indented with spaces, not tabs',
  TAG_RESOLVE_FAILED: 'text that starts with "!" needs quotes',
};

export function parse(text: string): Parsed {
  const document = parseDocument(text, { prettyErrors: false, merge: true });
  const anchors = new Set<string | undefined>();
  // These are valid YAML, and would be read as something that their writer did not mean.
  visit(document, {
    Collection(_key, { anchor, range }, path) {
      anchors.add(anchor);
      if (path.length > LONGEST_PATH) throw mistake(text, range?.[0] ?? 0, TOO_DEEP);
    },
    Scalar(_key, { anchor, type, value, range }) {
      anchors.add(anchor);
      if (type !== 'PLAIN' || !range) return;
      const [start] = range;
      const lookalike = value !== null && lookalikeAt(text, start);
      if (lookalike) throw mistake(text, start, lookalike);
      if (value === null && /^ *#\w/.test(text.slice(start, start + 80))) {
        throw mistake(text, start, '"#" starts a comment: put this value in quotes');
      }
    },
    Alias(_key, alias) {
      if (!anchors.has(alias.source))
        throw mistake(
          text,
          alias.range?.[0] ?? 0,
          'text that starts with "*" needs quotes, or an anchor before it',
        );
    },
  });
  const [first] = [...document.errors, ...document.warnings];
  if (first) throw mistake(text, first.pos[0], REASONS[first.code] ?? first.message.replace(/: .*/s, ''));
  const offsetOf: Parsed['offsetOf'] = (path) => {
    const node = document.getIn(path, true);
    return isNode(node) ? node.range?.[0] : undefined;
  };
  // Through JSON, so that an anchor inside itself is refused here.
  return { value: JSON.parse(JSON.stringify(document.toJS({ maxAliasCount: 10_000 }))), offsetOf };
}
