import {
  findNodeAtLocation,
  getNodeValue,
  type Node,
  type ParseError,
  parseTree,
  printParseErrorCode,
} from 'jsonc-parser';
import { quote } from '../../core/schema-errors.js';
import { mistake, type Parsed } from './parsed.js';

const REASONS: Partial<Record<ReturnType<typeof printParseErrorCode>, string>> = {
  InvalidSymbol: 'expected a number, true, false, null or text in double quotes',
  PropertyNameExpected: 'expected a name in double quotes',
  ValueExpected: 'expected a value',
  ColonExpected: 'expected ":"',
  CommaExpected: 'expected ","',
  CloseBraceExpected: 'expected "}"',
  CloseBracketExpected: 'expected "]"',
  EndOfFileExpected: 'expected nothing more',
  UnexpectedEndOfComment: 'this comment has no end',
  UnexpectedEndOfString: 'this text has no closing quote',
  UnexpectedEndOfNumber: 'this number is not complete',
  InvalidUnicode:
    'a backslash in this text must be written twice, unless it starts an escape such as \\u00e9',
  InvalidEscapeCharacter: 'a backslash in this text must be written twice',
  InvalidCharacter: 'this text holds a tab or another control character',
};

function refuseRepeatedNames(text: string, node: Node): void {
  const names = new Set<unknown>();
  for (const child of node.children ?? []) {
    const name = child.type === 'property' ? child.children?.[0]?.value : child;
    if (names.has(name)) throw mistake(text, child.offset, `${quote(name)} is given twice`);
    names.add(name);
    refuseRepeatedNames(text, child);
  }
}

/** JSON, with comments and trailing commas. */
export function parse(text: string): Parsed {
  const errors: ParseError[] = [];
  const root = parseTree(text, errors, { allowTrailingComma: true });
  const [first] = errors;
  if (first || !root) {
    const reason = first && REASONS[printParseErrorCode(first.error)];
    // A curly closing quote leaves the text open until the next straight one, where the parser trips.
    const offset = first?.offset ?? 0;
    const lineStart = text.lastIndexOf('\n', offset - 1) + 1;
    const curly = /"[^"\n]*[”“](?=\s*[:,}\]\n])/.exec(
      text.slice(lineStart, offset + (first?.length ?? 0) + 1),
    );
    throw mistake(
      text,
      curly ? lineStart + curly.index + curly[0].length - 1 : offset,
      reason ?? 'this is not JSON',
    );
  }
  refuseRepeatedNames(text, root);
  return { value: getNodeValue(root), offsetOf: (path) => findNodeAtLocation(root, [...path])?.offset };
}
