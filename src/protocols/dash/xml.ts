/** An attribute that is undefined is left out. */
export type Attributes = Readonly<Record<string, string | number | boolean | undefined>>;

/** Characters that XML 1.0 cannot hold, not even as references. */
const FORBIDDEN = /[^\t\n\r\u0020-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu;

function escapeText(text: string): string {
  return text.replace(FORBIDDEN, '\ufffd').replace(/[&<>"\t\n\r]/g, (mark) => `&#${mark.charCodeAt(0)};`);
}

/** The lines of an element, with those of its children indented. */
export function element(name: string, attributes: Attributes, ...children: readonly string[][]): string[] {
  const written = Object.entries(attributes)
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => ` ${key}="${escapeText(String(value))}"`)
    .join('');
  const lines = children.flat();
  if (lines.length === 0) return [`<${name}${written}/>`];
  return [`<${name}${written}>`, ...lines.map((line) => `  ${line}`), `</${name}>`];
}
